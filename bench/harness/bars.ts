export const missedBars: string[] = [];

function report(what: string, figure: string, bar: string, met: boolean): void {
  console.log(`${met ? 'Met   ' : 'MISSED'} ${what}: ${figure}, against ${bar}`);
  if (!met) missedBars.push(what);
}

/** The figure is NaN when `--only` left out one side of it. */
export function atLeast(what: string, ratio: number, bar: number): void {
  if (!Number.isNaN(ratio)) report(what, ratio.toFixed(2), `at least ${bar}`, ratio >= bar);
}

export function under(what: string, figure: number, bar: number, unit: string): void {
  report(what, `${figure.toFixed(2)} ${unit}`, `under ${bar} ${unit}`, figure < bar);
}
