// The arguments and the reply of lua/admit.lua. Numbers travel as doubles, since Lua parses and formats digits slowly.
import {
  EXCEEDED_BY_KIND,
  type AdmissionResult,
  type ChargeRule,
  type ExceededLimit,
  type SpendResult,
} from '../admission.ts';
import type { AdmissionGroup } from '../counters.ts';
import { ZERO_TOTALS } from '../memory/local-buckets.ts';
import { quotaField } from '../usage.ts';

const DOUBLE_BYTES = 8;
const STALE = -1;
const EXCEEDED_LIMITS: (ExceededLimit | null)[] = [
  null,
  'rate_limited',
  'quota_exceeded',
  'insufficient_credits',
  'credit_held',
];
const NO_CHARGE: ChargeRule = {
  priceMinor: 0,
  fundedMinor: 0,
  trialCalls: 0,
  quotaUnits: 0,
  quotaLimit: 0,
  quotaPeriod: 0,
  seed: ZERO_TOTALS,
};

/** Writes the values in the order in which the script reads them. */
export function encodeAdmissions(admissions: readonly AdmissionGroup[]): [strings: string, numbers: Buffer] {
  const strings: (string | false)[] = [];
  const numbers: number[] = [];
  for (const { admission, count } of admissions) {
    const { accountId, credentialId, versions, usageField: field, buckets } = admission;
    const { priceMinor, fundedMinor, trialCalls, quotaUnits, quotaLimit, quotaPeriod, seed } =
      admission.charge ?? NO_CHARGE;
    strings.push(accountId, credentialId, versions?.credential ?? false, versions?.account ?? false);
    strings.push(versions?.billing ?? false, field ?? false, quotaField(quotaPeriod));
    numbers.push(count, buckets.length, priceMinor, fundedMinor, trialCalls, quotaUnits, quotaLimit);
    numbers.push(seed.spentMinor, seed.roundingMicros ?? 0, seed.trialCallsUsed, seed.quotaUsed);
    for (const { name, limit, window, persistent } of buckets) {
      strings.push(name);
      numbers.push(limit, window, persistent ? 1 : 0);
    }
  }
  const bytes = Buffer.allocUnsafe(numbers.length * DOUBLE_BYTES);
  numbers.forEach((number, index) => bytes.writeDoubleLE(number, index * DOUBLE_BYTES));
  return [JSON.stringify(strings), bytes];
}

/** `currentVersions` has the three cache versions of each admission that was stale. */
export function decodeResults(
  admissions: readonly AdmissionGroup[],
  numbers: Buffer,
  currentVersions: Buffer[][],
): AdmissionResult[] {
  let read = 0;
  const next = (): number => numbers.readDoubleLE(DOUBLE_BYTES * read++);
  return admissions.map(({ admission }): AdmissionResult => {
    const code = next();
    if (code === STALE) {
      const [credential = '', account = '', billing = ''] = currentVersions.shift()?.map(String) ?? [];
      return { kind: 'stale', versions: { credential, account, billing } };
    }
    const result: SpendResult = {
      kind: 'spent',
      admitted: next(),
      trialCalls: next(),
      exceeded: EXCEEDED_LIMITS[code] ?? null,
      levels: admission.buckets.map(next),
    };
    const budget = code >= EXCEEDED_LIMITS.length && admission.metering?.budgets[code - EXCEEDED_LIMITS.length];
    return budget ? { ...result, exceeded: EXCEEDED_BY_KIND[budget.kind], budget } : result;
  });
}
