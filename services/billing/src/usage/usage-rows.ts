import type { UsageBatch } from '@tollgate/counters';
import { timeOfCall } from './apply-batch.ts';
import { costCorrections, listPriceOf } from './flat-costs.ts';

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

export type CostedUsageRow = [...UsageRow, costMinor: number];

/** A row, followed by (key id, calls) pairs for other keys whose rows are otherwise equal. Stored as JSON. */
export type PackedUsageRow = [...UsageRow, ...(string | number)[]];

/** `costs` has what the first key of each row spent. It is stored apart, where an older billing service does not look. */
export interface Chunk {
  rows: PackedUsageRow[];
  costs: number[];
}

type Call = UsageBatch['calls'][number];
const ROW_LENGTH = 9;

export function rowOf(accountId: string, call: Call, now: number): UsageRow {
  const { hour, credentialId, environment, route, outcome, count, cost } = call;
  const units = outcome === 'served' ? count * cost : 0;
  const passed = count > 0 && (outcome === 'served' || outcome === 'failed');
  const lastCallAt = passed ? timeOfCall(hour, now) : 0;
  return [accountId, hour, credentialId, environment, route, outcome, count, units, lastCallAt];
}

function areAlike(one: Call, other: Call): boolean {
  const sameCall = one.route === other.route && one.cost === other.cost && one.environment === other.environment;
  if (one.priceMinor !== other.priceMinor) return false;
  return sameCall && one.hour === other.hour && one.outcome === other.outcome && one.count > 0 && other.count > 0;
}

export function packRows(batches: UsageBatch[], now: number): Chunk {
  const { rows, costs }: Chunk = { rows: [], costs: [] };
  const add = (row: UsageRow, costMinor: number): void => {
    rows.push(row);
    costs.push(costMinor);
  };
  for (const batch of batches) {
    const { accountId, calls } = batch;
    calls.forEach((call, index) => {
      const before = index > 0 && calls[index - 1];
      if (before && areAlike(before, call)) rows.at(-1)?.push(call.credentialId, call.count);
      else add(rowOf(accountId, call, now), listPriceOf(call));
    });
    for (const [call, costMinor] of costCorrections(batch))
      add(rowOf(accountId, { ...call, count: 0 }, now), costMinor);
  }
  return { rows, costs };
}

/** Sums the chunks into one row for each key, hour, route and outcome. */
export function sumRows(chunks: Iterable<Chunk>): CostedUsageRow[] {
  const kinds = new Map<string, Map<string, CostedUsageRow>>();
  for (const { rows, costs } of chunks) {
    for (const [index, row] of rows.entries()) {
      const firstCost = costs[index] ?? 0;
      const [accountId, hour, firstId, environment, route, outcome, firstCalls, firstUnits, lastCallAt] = row;
      const kind = `${accountId}|${hour}|${environment}|${outcome}|${route}`;
      const sums = kinds.get(kind) ?? new Map<string, CostedUsageRow>();
      kinds.set(kind, sums);
      const add = (id: string, calls: number, units: number, cost: number): void => {
        const sum = sums.get(id);
        if (!sum)
          return void sums.set(id, [accountId, hour, id, environment, route, outcome, calls, units, lastCallAt, cost]);
        sum[6] += calls;
        sum[7] += units;
        sum[8] = Math.max(sum[8], lastCallAt);
        sum[9] += cost;
      };
      add(firstId, firstCalls, firstUnits, firstCost);
      for (let at = ROW_LENGTH; at < row.length; at += 2) {
        const calls = Number(row[at + 1]);
        add(String(row[at]), calls, calls * (firstUnits / firstCalls), calls * (firstCost / firstCalls));
      }
    }
  }
  return [...kinds.values()].flatMap((sums) => [...sums.values()]);
}
