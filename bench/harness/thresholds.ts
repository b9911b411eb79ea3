export const missedThresholds: string[] = [];

function report(what: string, figure: string, threshold: string, met: boolean): void {
  console.log(`${met ? 'Met   ' : 'MISSED'} ${what}: ${figure}, against ${threshold}`);
  if (!met) missedThresholds.push(what);
}

/** The figure is NaN when `--only` left out one side of it. */
export function checkAtLeast(what: string, ratio: number, threshold: number): void {
  if (!Number.isNaN(ratio)) report(what, ratio.toFixed(2), `at least ${threshold}`, ratio >= threshold);
}

export function checkUnder(what: string, figure: number, threshold: number, unit: string): void {
  report(what, `${figure.toFixed(2)} ${unit}`, `under ${threshold} ${unit}`, figure < threshold);
}
