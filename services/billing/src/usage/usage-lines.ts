import type { UsageBatch } from '@tollgate/counters';
import { timeOfCall } from './apply-batch.ts';

/** Calls of one kind. It is stored as JSON, and names would be most of its bytes. */
export type Line = [
  accountId: string,
  hour: number,
  credentialId: string,
  environment: string,
  route: string,
  outcome: string,
  calls: number,
  units: number,
  /** Zero if none of them was let through. */
  lastCallAt: number,
];

export function linesOf(batches: UsageBatch[], now: number): Line[] {
  return batches.flatMap(({ accountId, calls }) =>
    calls.map(({ hour, credentialId, environment, route, outcome, count, cost }): Line => {
      const units = outcome === 'served' ? count * cost : 0;
      const passed = count > 0 && (outcome === 'served' || outcome === 'failed');
      return [
        accountId,
        hour,
        credentialId,
        environment,
        route,
        outcome,
        count,
        units,
        passed ? timeOfCall(hour, now) : 0,
      ];
    }),
  );
}

/** One line for each kind. */
export function addUp(rounds: Line[][]): Line[] {
  const sums = new Map<string, Line>();
  for (const lines of rounds) {
    for (const line of lines) {
      const name = line.slice(0, 6).join('|');
      const sum = sums.get(name);
      if (!sum) sums.set(name, line);
      else [sum[6], sum[7], sum[8]] = [sum[6] + line[6], sum[7] + line[7], Math.max(sum[8], line[8])];
    }
  }
  return [...sums.values()];
}
