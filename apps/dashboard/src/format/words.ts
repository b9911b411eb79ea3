/** Turns a name such as key.rotated or past_due into "Key rotated" or "Past due". */
export function sentenceCase(name: string): string {
  const words = name.replace(/[._-]+/g, ' ');
  return (words.charAt(0).toUpperCase() + words.slice(1)).replace(/\b(api|ip|oauth)\b/gi, (word) =>
    word.toLowerCase() === 'oauth' ? 'OAuth' : word.toUpperCase(),
  );
}

export function shellQuote(text: string): string {
  return /^[\w./:@%+=,-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
