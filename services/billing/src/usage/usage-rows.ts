import type { UsageBatch } from '@tollgate/counters';
import { timeOfCall } from './apply-batch.ts';

/** One key's calls in one hour, on one route, with one outcome. */
export type UsageRow = [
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

/** A row, followed by (key id, calls) pairs for other keys whose rows are otherwise equal. Stored as JSON. */
export type PackedUsageRow = [...UsageRow, ...(string | number)[]];

type Call = UsageBatch['calls'][number];
const ROW_LENGTH = 9;

function rowOf(accountId: string, call: Call, now: number): UsageRow {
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

export function packRows(batches: UsageBatch[], now: number): PackedUsageRow[] {
  const rows: PackedUsageRow[] = [];
  for (const { accountId, calls } of batches) {
    calls.forEach((call, index) => {
      const before = index > 0 && calls[index - 1];
      if (before && areAlike(before, call)) rows.at(-1)?.push(call.credentialId, call.count);
      else rows.push(rowOf(accountId, call, now));
    });
  }
  return rows;
}

/** Sums the chunks into one row for each key, hour, route and outcome. */
export function sumRows(chunks: Iterable<PackedUsageRow[]>): UsageRow[] {
  const kinds = new Map<string, Map<string, UsageRow>>();
  for (const rows of chunks) {
    for (const row of rows) {
      const [accountId, hour, firstId, environment, route, outcome, firstCalls, firstUnits, lastCallAt] = row;
      const kind = `${accountId}|${hour}|${environment}|${outcome}|${route}`;
      const sums = kinds.get(kind) ?? new Map<string, UsageRow>();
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
      for (let at = ROW_LENGTH; at < row.length; at += 2) {
        const calls = Number(row[at + 1]);
        add(String(row[at]), calls, calls * (firstUnits / firstCalls));
      }
    }
  }
  return [...kinds.values()].flatMap((sums) => [...sums.values()]);
}
