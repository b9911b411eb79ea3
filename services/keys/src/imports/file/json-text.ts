const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRINGS_AND_NAMES = new RegExp(String.raw`${STRING}(\s*:)?`, 'g');

function countNames(root: unknown): number {
  let count = 0;
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null) continue;
    const children = Object.values(value);
    if (!Array.isArray(value)) count += children.length;
    for (const child of children) pending.push(child);
  }
  return count;
}

/** JSON.parse keeps only the last of two fields with one name, which could hide a `"revoked": true`. */
export function repeatsName(text: string, parsed: unknown): boolean {
  let written = 0;
  for (const [, colon] of text.matchAll(STRINGS_AND_NAMES)) if (colon) written++;
  return written !== countNames(parsed);
}

/** Undefined if it is not JSON. The parser's own message is dropped, as it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Splits text into its top-level objects and arrays, such as the pages of a listing. The last piece is the remainder. */
export function* topLevelValues(text: string): Generator<string> {
  let [depth, start, inString] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (inString && character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) yield text.slice(start, (start = at + 1));
  }
  if (text.slice(start).trim()) yield text.slice(start);
}
