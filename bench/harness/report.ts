import { ratioOf, type Result } from './compare.ts';

/** Prints a Markdown table. The first row is its header. */
export function printTable(rows: string[][]): void {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const rule = widths.map((width) => '-'.repeat(width));
  for (const row of rows.toSpliced(1, 0, rule)) {
    console.log(`| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`);
  }
  console.log();
}

/** Ratios are to the contender named `baseline`. */
export function printResults(caption: string, results: Result[], baseline: string): void {
  const whole = (value: number): string => Math.round(value).toLocaleString('en');
  const rows = results.map(({ name, perSecond, rounds, p50, p99, failed }) => {
    const rates = rounds.map((round) => round.perSecond);
    const range = `${whole(Math.min(...rates))}–${whole(Math.max(...rates))}`;
    const ratio = ratioOf(results, name, baseline).toFixed(2).replace('NaN', '');
    return [name, whole(perSecond), range, ratio, p50.toFixed(1), p99.toFixed(1), whole(failed)];
  });
  printTable([[caption, 'Requests/s', 'Range', 'Ratio', 'p50 ms', 'p99 ms', 'Not 200'], ...rows]);
}
