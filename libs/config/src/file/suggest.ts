const MAX_NAME_LENGTH = 80;

/** Edit distance, where swapping two adjacent letters counts as one edit. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= to.length; j++) {
      const swapped = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      const replaced = at(i - 1, j - 1) + (from[i - 1] === to[j - 1] ? 0 : 1);
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, swapped));
    }
  }
  return at(from.length, to.length);
}

const normalize = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');

/** A sentence to append: the closest name if one is close, else the choices if they are few. */
export function suggest(name: string, choices: readonly string[]): string {
  let best: string | undefined;
  let fewest = Math.min(3, Math.max(1, Math.floor(name.length / 3))) + 1;
  for (const choice of name.length <= MAX_NAME_LENGTH ? choices.slice(0, 500) : []) {
    const edits = editDistance(normalize(name), normalize(choice));
    if (edits < fewest) [best, fewest] = [choice, edits];
  }
  if (best !== undefined) return `. Did you mean ${best}?`;
  return choices.length > 0 && choices.length <= 20 ? `. Choose from: ${choices.join(', ')}` : '';
}
