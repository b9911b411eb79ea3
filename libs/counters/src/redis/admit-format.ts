// What goes to the admit script and comes back. Numbers travel as doubles, since Lua is slow to read and write digits.
import type { ChargeRule, AdmissionResult, ExceededLimit } from '../admission.ts';
import type { AdmissionGroup } from '../counters.ts';
import { ZERO_TOTALS } from '../memory/local-buckets.ts';
import { quotaField } from '../usage.ts';

const DOUBLE = 8;
const STALE = -1;
const SHORTFALLS: (ExceededLimit | null)[] = [null, 'rate_limited', 'quota_exceeded', 'insufficient_credits'];
const FREE: ChargeRule = {
  priceMinor: 0,
  fundedMinor: 0,
  trialCalls: 0,
  quotaUnits: 0,
  quotaLimit: 0,
  quotaPeriod: 0,
  seed: ZERO_TOTALS,
};

/** In the order in which the script reads them. */
export function encodeAdmissions(admissions: readonly AdmissionGroup[]): [texts: string, numbers: Buffer] {
  const texts: (string | false)[] = [];
  const numbers: number[] = [];
  for (const { admission, count } of admissions) {
    const { accountId, credentialId, versions: stamps, usageField: field, buckets } = admission;
    const { priceMinor, fundedMinor, trialCalls, quotaUnits, quotaLimit, quotaPeriod, seed } = admission.charge ?? FREE;
    texts.push(accountId, credentialId, stamps?.credential ?? false, stamps?.account ?? false);
    texts.push(stamps?.billing ?? false, field ?? false, quotaField(quotaPeriod));
    numbers.push(count, buckets.length, priceMinor, fundedMinor, trialCalls, quotaUnits, quotaLimit);
    numbers.push(seed.spentMinor, seed.trialCallsUsed, seed.quotaUsed);
    for (const { name, limit, window, persistent: lasting } of buckets) {
      texts.push(name);
      numbers.push(limit, window, lasting ? 1 : 0);
    }
  }
  const bytes = Buffer.allocUnsafe(numbers.length * DOUBLE);
  numbers.forEach((number, index) => bytes.writeDoubleLE(number, index * DOUBLE));
  return [JSON.stringify(texts), bytes];
}

/** `stamps` has the three current ones for each admission that was stale. */
export function decodeOutcomes(
  admissions: readonly AdmissionGroup[],
  numbers: Buffer,
  stamps: Buffer[][],
): AdmissionResult[] {
  let read = 0;
  const next = (): number => numbers.readDoubleLE(DOUBLE * read++);
  return admissions.map(({ admission }): AdmissionResult => {
    const code = next();
    if (code === STALE) {
      const [credential = '', account = '', billing = ''] = stamps.shift()?.map(String) ?? [];
      return { kind: 'stale', versions: { credential, account, billing } };
    }
    const shortfall = SHORTFALLS[code] ?? null;
    return {
      kind: 'spent',
      admitted: next(),
      trialCalls: next(),
      exceeded: shortfall,
      levels: admission.buckets.map(next),
    };
  });
}
