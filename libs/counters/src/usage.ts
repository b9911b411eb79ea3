import { toMicros, type BillingSnapshot, type Micros } from '@tollgate/contracts';
import type { Admission } from './admission.ts';
import { countsMoney } from './budgets.ts';
import { addExact, budgetField, costField, readMeteredUsage, type MeteredUsage } from './metered-usage.ts';
import { addDelta, type RequestOutcome, type UsageDeltas, type UsageDimensions } from './usage-deltas.ts';

export type CommittedTotals = BillingSnapshot['totals'];

export function spentExactOf({ spentMinor, roundingMicros }: CommittedTotals): Micros {
  return toMicros(spentMinor) - BigInt(roundingMicros);
}

/** Any amount may be negative: a call that failed is refunded, perhaps in a later batch than it was counted in. */
export interface UsageBatch {
  /** Unique within the account. */
  id: string;
  accountId: string;
  /** In fractional Unix milliseconds on Redis's clock. Absent in process, where an old batch cannot reappear. */
  openedAt?: number;
  spentMinor: number;
  /** The part of `spentMinor` that gateways admitted by themselves while Redis was unavailable, if any. */
  uncheckedMinor?: number;
  trialCalls: number;
  /** Units by the start of the period. */
  quota: Record<string, number>;
  calls: (UsageDimensions & { count: number })[];
  /** Those of `calls` that the trial paid for. */
  callsOnTrial: (UsageDimensions & { count: number })[];
  networks: { credentialId: string; network: string }[];
  /** Only in a metered batch, whose other amounts are all zero. */
  metered?: MeteredUsage;
}

export const SPENT_FIELD = 'spent';
export const TRIAL_FIELD = 'trial';
export const UNCHECKED_FIELD = 'unchecked';
const OPENED_FIELD = 'opened';

export function quotaField(period: number | string): string {
  return `q|${period}`;
}

export function usageField(call: UsageDimensions): string {
  // `join` makes a flat string, where a template makes a larger rope. A gateway keeps one for every key in use.
  const parts = ['c', call.hour, call.credentialId, call.environment, call.outcome, call.cost, call.route];
  // The price comes last, where an older billing service does not look.
  return (call.priceMinor ? [...parts, call.priceMinor] : parts).join('|');
}

/** No batch stores this field: delivering it frees the hold. */
export function releaseField(holdId: string): string {
  return `h|${holdId}`;
}

export function releasedHoldId(field: string): string | undefined {
  return field.startsWith('h|') ? field.slice(2) : undefined;
}

export function networkField(credentialId: string, network: string): string {
  return `n|${credentialId}|${network}`;
}

/** Whether the field is also kept as a running total. */
export function isTotalField(field: string): boolean {
  return field === SPENT_FIELD || field === TRIAL_FIELD || field.startsWith('q|');
}

/** What `calls` admitted calls use, `onTrial` of them free. Negative numbers refund them. */
export function usageOf(
  { charge, usageField: field, metering }: Admission,
  calls: number,
  onTrial: number,
): UsageDeltas {
  const deltas: UsageDeltas = new Map();
  if (field) addDelta(deltas, field, calls);
  if (metering) {
    const cost = BigInt(calls - onTrial) * metering.pricePerCall;
    for (const { name } of metering.budgets.filter(countsMoney)) addExact(deltas, budgetField(name), cost);
    if (field) addExact(deltas, costField(field), cost);
  } else if (field && onTrial !== 0) addDelta(deltas, `t${field.slice(1)}`, onTrial);
  if (!charge) return deltas;
  addDelta(deltas, TRIAL_FIELD, onTrial);
  addDelta(deltas, SPENT_FIELD, (calls - onTrial) * charge.priceMinor);
  addDelta(deltas, quotaField(charge.quotaPeriod), calls * charge.quotaUnits);
  return deltas;
}

export function totalFields({ spentMinor, trialCallsUsed, quotaUsed }: CommittedTotals): UsageDeltas {
  const quota = Object.entries(quotaUsed).map(([period, used]): [string, number] => [quotaField(period), used]);
  return new Map([[SPENT_FIELD, spentMinor], [TRIAL_FIELD, trialCallsUsed], ...quota]);
}

/** Consecutive fields mostly differ in their credential only, so the rest is parsed once and reused. */
let lastParsed: { head: string; tail: string; call: UsageDimensions } | undefined;

function parseUsageField(field: string, count: number): UsageDimensions & { count: number } {
  const start = field.indexOf('|', 2) + 1;
  const end = field.indexOf('|', start);
  const head = field.slice(0, start);
  const tail = field.slice(end);
  if (lastParsed?.head !== head || lastParsed.tail !== tail) {
    const [, hour, credentialId = '', environment, outcome, cost, route = '', price] = field.split('|');
    const call: UsageDimensions = {
      hour: Number(hour),
      credentialId,
      environment: environment === 'test' ? 'test' : 'live',
      outcome: outcome as RequestOutcome,
      cost: Number(cost),
      route,
      priceMinor: price === undefined ? undefined : Number(price),
    };
    lastParsed = { head, tail, call };
  }
  const { hour, environment, outcome, cost, route, priceMinor } = lastParsed.call;
  return { hour, credentialId: field.slice(start, end), environment, outcome, cost, route, priceMinor, count };
}

export function readBatch(
  accountId: string,
  id: string,
  deltas: Iterable<[string, number]>,
  isMetered: boolean,
): UsageBatch {
  const batch: UsageBatch = {
    id,
    accountId,
    spentMinor: 0,
    trialCalls: 0,
    quota: {},
    calls: [],
    callsOnTrial: [],
    networks: [],
  };
  if (isMetered) batch.metered = readMeteredUsage(deltas);
  for (const [field, count] of deltas) {
    if (count === 0) continue;
    if (field.startsWith('c|')) {
      batch.calls.push(parseUsageField(field, count));
      continue;
    }
    const [kind, first = '', second = ''] = field.split('|');
    if (kind === SPENT_FIELD) batch.spentMinor = count;
    if (kind === TRIAL_FIELD) batch.trialCalls = count;
    if (kind === UNCHECKED_FIELD) batch.uncheckedMinor = count;
    if (kind === OPENED_FIELD) batch.openedAt = count;
    if (kind === 't') batch.callsOnTrial.push(parseUsageField(field, count));
    if (kind === 'q') batch.quota[first] = count;
    if (kind === 'n') batch.networks.push({ credentialId: first, network: second });
  }
  return batch;
}
