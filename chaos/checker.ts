import { formatExact, parseExact, toMicros } from '@tollgate/contracts';
import {
  CREDIT_ALLOWANCE,
  GATEWAYS,
  MAX_PAGES,
  PAGE_PRICE_EXACT,
  PRICE_MINOR,
  QUOTA,
  RATE_LIMIT,
  type Call,
  type Experiment,
} from './history.ts';

const REVOCATION_BOUND_WITHOUT_REDIS_MS = 5_000;
const USAGE_LOSS_WINDOW_MS = 2_000;
const STREAM_CLOSE_BOUND_MS = 1_000;
const RESPONSE_BOUND_MS = 5_000;

const wasAdmitted = ({ status, error }: Call): boolean => status !== 0 && error === undefined;
const count = (experiment: Experiment, key: string, test: (call: Call) => boolean): number =>
  experiment.calls.filter((call) => call.key === key && test(call)).length;
const served = (experiment: Experiment, key: string): number => count(experiment, key, ({ status }) => status === 200);

/** Calls that a killed gateway may have admitted without answering. */
const unanswered = (experiment: Experiment, key: string): number =>
  count(experiment, key, ({ status }) => status === 0);

/** A served call may go uncharged if it was in flight when Redis failed, or ended in the 2 s before Redis lost data. */
function isAtRisk({ startedAt, redisUnavailable, redisLosesData }: Experiment['fault'], call: Call): boolean {
  if (!redisUnavailable && !redisLosesData) return false;
  return call.endedAt >= startedAt - (redisLosesData ? USAGE_LOSS_WINDOW_MS : 0) && call.startedAt <= startedAt + 200;
}

function mayGoUncharged(experiment: Experiment, key: string): number {
  return count(experiment, key, (call) => call.status === 200 && isAtRisk(experiment.fault, call));
}

function* revocationIsInstant({ revocations, calls, fault }: Experiment): Generator<string> {
  for (const { key, acknowledgedAt } of revocations) {
    for (const call of calls.filter((one) => one.key === key && wasAdmitted(one) && one.startedAt > acknowledgedAt)) {
      const duringOutage =
        fault.redisUnavailable && call.endedAt >= fault.startedAt && acknowledgedAt <= fault.recoveredAt;
      const late = Math.round(call.startedAt - acknowledgedAt);
      if (late > (duringOutage ? REVOCATION_BOUND_WITHOUT_REDIS_MS : 0))
        yield `P1: gateway ${call.gateway} admitted ${key} ${late} ms after its revocation`;
    }
  }
}

function* limitsAreExact(experiment: Experiment): Generator<string> {
  const { limitedKey, quotaKey, fault } = experiment;
  const fullBuckets = 1 + (fault.redisUnavailable ? GATEWAYS : 0) + (fault.redisLosesData ? 1 : 0);
  const admitted = count(experiment, limitedKey, wasAdmitted);
  if (admitted > RATE_LIMIT * fullBuckets) yield `P2: ${admitted} calls passed a rate limit of ${RATE_LIMIT}`;
  const refused = (key: string): boolean => count(experiment, key, ({ status }) => status === 429) > 0;
  if (refused(limitedKey) && admitted + unanswered(experiment, limitedKey) < RATE_LIMIT)
    yield `P2: 429 after only ${admitted} calls`;

  const used = served(experiment, quotaKey);
  // Without Redis, each gateway may spend what it last knew to be left.
  const most = QUOTA * (fault.redisUnavailable ? GATEWAYS : 1) + mayGoUncharged(experiment, quotaKey);
  if (used > most) yield `P3: ${used} calls passed a quota of ${QUOTA}`;
  if (refused(quotaKey) && used + unanswered(experiment, quotaKey) < QUOTA)
    yield `P2: the quota was refused after only ${used} calls`;
}

function* moneyAddsUp(experiment: Experiment): Generator<string> {
  for (const { key, creditedMinor, balanceMinor } of experiment.balances) {
    const [calls, charged] = [served(experiment, key), (creditedMinor - balanceMinor) / PRICE_MINOR];
    if (charged > calls + unanswered(experiment, key)) yield `P3: ${charged} calls were charged, and ${calls} served`;
    if (charged < calls - mayGoUncharged(experiment, key))
      yield `P3: ${calls} calls were served, and only ${charged} charged`;
    const overdraft = experiment.fault.redisUnavailable ? CREDIT_ALLOWANCE * GATEWAYS * PRICE_MINOR : 0;
    if (balanceMinor < -overdraft) yield `P3: a balance ended at ${balanceMinor}`;
  }
}

function* usageIsPricedExactly({ meteredBalances, calls, fault }: Experiment): Generator<string> {
  const price = parseExact(PAGE_PRICE_EXACT);
  // A gateway that is killed forgives the settlements that it had not sent yet.
  const unsent = ({ gateway, endedAt }: Call): boolean =>
    fault.name === 'kill gateway' && gateway === fault.gateway && Math.abs(endedAt - fault.startedAt) <= 200;
  for (const { key, paidInMinor, balanceExact, heldExact } of meteredBalances) {
    const pagesOf = (test: (call: Call) => boolean): bigint =>
      BigInt(calls.reduce((sum, call) => sum + (call.key === key && test(call) ? (call.pages ?? 0) : 0), 0));
    const [balance, served] = [parseExact(balanceExact), pagesOf(({ status }) => status === 200)];
    const charged = toMicros(paidInMinor) - balance;
    const most = served + pagesOf(({ status }) => status === 0);
    const least = served - pagesOf((call) => call.status === 200 && (isAtRisk(fault, call) || unsent(call)));
    if (charged % price !== 0n) yield `P9: ${formatExact(charged)} was charged, which is no whole number of pages`;
    else if (charged > most * price || charged < least * price)
      yield `P9: ${charged / price} pages were charged, and ${served} served`;
    // Without Redis each gateway has its allowance. After a loss of data, the calls that were open have no holds.
    const uncovered = fault.redisUnavailable ? CREDIT_ALLOWANCE * GATEWAYS : fault.redisLosesData ? 2 * GATEWAYS : 0;
    if (balance < -BigInt(uncovered * MAX_PAGES) * price) yield `P9: a balance ended at ${balanceExact}`;
    if (heldExact !== '0') yield `P9: ${heldExact} was still held a minute after the last call`;
  }
}

function* acknowledgedWritesAreKept({ balances, revocations, unmetConditions }: Experiment): Generator<string> {
  for (const { paidInMinor, creditedMinor } of balances) {
    if (paidInMinor !== creditedMinor) yield `P4: ${paidInMinor} was paid in, and ${creditedMinor} credited`;
  }
  for (const { key, webhookDelivered } of revocations)
    if (!webhookDelivered) yield `P4: no webhook told of the revocation of ${key}`;
  for (const what of unmetConditions) yield `P4, P5: still waiting for ${what}`;
}

function* outagesAreContained({ calls, stableKeys, revokedKeys, fault }: Experiment): Generator<string> {
  for (const { key, gateway, status, error } of calls) {
    const seen = `${status} ${error ?? ''} from gateway ${gateway}`;
    if (status === 0 && gateway === fault.gateway) continue;
    if (status === 0 || error === 'internal_error') yield `P5: ${seen}`;
    else if (stableKeys.includes(key) && status !== 200) yield `P5: a key in use got ${seen}`;
    else if (status === 401 && !revokedKeys.includes(key)) yield `P5: a false ${seen}`;
  }
}

/** Violations of the guarantees P1 to P5 and P9 of docs/security.md. A slow machine cannot cause any of these. */
export function findViolations(experiment: Experiment): string[] {
  const checks = [
    revocationIsInstant,
    limitsAreExact,
    moneyAddsUp,
    usageIsPricedExactly,
    acknowledgedWritesAreKept,
    outagesAreContained,
  ];
  return [...new Set(checks.flatMap((check) => [...check(experiment)]))];
}

export interface Timings {
  slowestResponse: number;
  slowestStreamEnd: number;
  missed: string[];
}

/** Checks the latency bounds, which only hold on a machine that is not overloaded. */
export function timings({ calls, revocations, fault }: Experiment): Timings {
  const slowest = (times: number[]): number => Math.round(times.reduce((most, time) => Math.max(most, time), 0));
  const slowestResponse = slowest(
    calls.filter(({ gateway }) => gateway !== fault.gateway).map(({ startedAt, endedAt }) => endedAt - startedAt),
  );
  const slowestStreamEnd = slowest(
    revocations.map(({ acknowledgedAt, streamsEndedAt = Infinity }) => streamsEndedAt - acknowledgedAt),
  );
  const missed = [
    ...(slowestResponse > RESPONSE_BOUND_MS ? [`P5: an answer took ${slowestResponse} ms`] : []),
    ...(slowestStreamEnd > (fault.redisUnavailable ? REVOCATION_BOUND_WITHOUT_REDIS_MS : STREAM_CLOSE_BOUND_MS)
      ? [`P1: a stream outlived its key by ${slowestStreamEnd} ms`]
      : []),
  ];
  return { slowestResponse, slowestStreamEnd, missed };
}
