import type { UsageBatch } from '@tollgate/counters';
import { timeOfCall } from './apply-batch.ts';

/** One key's calls of one kind. */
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

/** A line, then the ids and calls of further keys that differ from it in nothing else. It is stored as JSON. */
export type StoredLine = [...Line, ...(string | number)[]];

type Call = UsageBatch['calls'][number];
const LINE_LENGTH = 9;

function lineOf(accountId: string, call: Call, now: number): Line {
  const { hour, credentialId, environment, route, outcome, count, cost } = call;
  const units = outcome === 'served' ? count * cost : 0;
  const passed = count > 0 && (outcome === 'served' || outcome === 'failed');
  const lastCallAt = passed ? timeOfCall(hour, now) : 0;
  return [accountId, hour, credentialId, environment, route, outcome, count, units, lastCallAt];
}

function areAlike(one: Call, other: Call): boolean {
  const sameCall = one.route === other.route && one.cost === other.cost && one.environment === other.environment;
  return sameCall && one.hour === other.hour && one.outcome === other.outcome && one.count > 0 && other.count > 0;
}

export function linesOf(batches: UsageBatch[], now: number): StoredLine[] {
  const lines: StoredLine[] = [];
  for (const { accountId, calls } of batches) {
    calls.forEach((call, index) => {
      const before = index > 0 && calls[index - 1];
      if (before && areAlike(before, call)) lines.at(-1)?.push(call.credentialId, call.count);
      else lines.push(lineOf(accountId, call, now));
    });
  }
  return lines;
}

/** One line for each key and kind. */
export function addUp(rounds: Iterable<StoredLine[]>): Line[] {
  const kinds = new Map<string, Map<string, Line>>();
  for (const lines of rounds) {
    for (const line of lines) {
      const [accountId, hour, firstId, environment, route, outcome, firstCalls, firstUnits, lastCallAt] = line;
      const kind = `${accountId}|${hour}|${environment}|${outcome}|${route}`;
      const sums = kinds.get(kind) ?? new Map<string, Line>();
      kinds.set(kind, sums);
      const add = (id: string, calls: number, units: number): void => {
        const sum = sums.get(id);
        if (!sum)
          return void sums.set(id, [accountId, hour, id, environment, route, outcome, calls, units, lastCallAt]);
        sum[6] += calls;
        sum[7] += units;
        sum[8] = Math.max(sum[8], lastCallAt);
      };
      add(firstId, firstCalls, firstUnits);
      for (let at = LINE_LENGTH; at < line.length; at += 2) {
        const calls = Number(line[at + 1]);
        add(String(line[at]), calls, calls * (firstUnits / firstCalls));
      }
    }
  }
  return [...kinds.values()].flatMap((sums) => [...sums.values()]);
}
