export const HOUR = 3_600_000;

export function hourOf(time: number): number {
  return time - (time % HOUR);
}
