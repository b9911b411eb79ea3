import { CREDIT_ALLOWANCE, GATEWAYS, PRICE_MINOR, QUOTA, RATE_LIMIT, type Call, type Episode } from './history.ts';

const BOUND_WITHOUT_REDIS = 5_000;
const FORGIVEN = 2_000;
const STREAM_BOUND = 1_000;
const PROMPT = 5_000;

const wasAdmitted = ({ status, error }: Call): boolean => status !== 0 && error === undefined;
const count = (episode: Episode, key: string, test: (call: Call) => boolean): number =>
  episode.calls.filter((call) => call.key === key && test(call)).length;
const served = (episode: Episode, key: string): number => count(episode, key, ({ status }) => status === 200);

/** Calls that a killed gateway may have admitted without answering. */
const unanswered = (episode: Episode, key: string): number => count(episode, key, ({ status }) => status === 0);

/** The served calls that may go uncharged: the last 2 s if data is lost, and those in flight if only Redis's answer is. */
function forgivable(episode: Episode, key: string): number {
  const { began, redisAway, redisLosesData } = episode.fault;
  if (!redisAway && !redisLosesData) return 0;
  const from = began - (redisLosesData ? FORGIVEN : 0);
  return count(episode, key, (call) => call.status === 200 && call.ended >= from && call.began <= began + 200);
}

function* revocationIsInstant({ revocations, calls, fault }: Episode): Generator<string> {
  for (const { key, acknowledged } of revocations) {
    for (const call of calls.filter((one) => one.key === key && wasAdmitted(one) && one.began > acknowledged)) {
      const duringOutage = fault.redisAway && call.ended >= fault.began && acknowledged <= fault.mended;
      const late = Math.round(call.began - acknowledged);
      if (late > (duringOutage ? BOUND_WITHOUT_REDIS : 0))
        yield `P1: gateway ${call.gateway} admitted ${key} ${late} ms after its revocation`;
    }
  }
}

function* limitsAreExact(episode: Episode): Generator<string> {
  const { limitedKey, quotaKey, fault } = episode;
  const fullBuckets = 1 + (fault.redisAway ? GATEWAYS : 0) + (fault.redisLosesData ? 1 : 0);
  const admitted = count(episode, limitedKey, wasAdmitted);
  if (admitted > RATE_LIMIT * fullBuckets) yield `P2: ${admitted} calls passed a rate limit of ${RATE_LIMIT}`;
  const refused = (key: string): boolean => count(episode, key, ({ status }) => status === 429) > 0;
  if (refused(limitedKey) && admitted + unanswered(episode, limitedKey) < RATE_LIMIT)
    yield `P2: 429 after only ${admitted} calls`;

  const used = served(episode, quotaKey);
  // Without Redis, each gateway may spend what it last knew to be left.
  const most = QUOTA * (fault.redisAway ? GATEWAYS : 1) + forgivable(episode, quotaKey);
  if (used > most) yield `P3: ${used} calls passed a quota of ${QUOTA}`;
  if (refused(quotaKey) && used + unanswered(episode, quotaKey) < QUOTA)
    yield `P2: the quota was refused after only ${used} calls`;
}

function* moneyAddsUp(episode: Episode): Generator<string> {
  for (const { key, creditedMinor, balanceMinor } of episode.purses) {
    const [calls, charged] = [served(episode, key), (creditedMinor - balanceMinor) / PRICE_MINOR];
    if (charged > calls + unanswered(episode, key)) yield `P3: ${charged} calls were charged, and ${calls} served`;
    if (charged < calls - forgivable(episode, key)) yield `P3: ${calls} calls were served, and only ${charged} charged`;
    const overdraft = episode.fault.redisAway ? CREDIT_ALLOWANCE * GATEWAYS * PRICE_MINOR : 0;
    if (balanceMinor < -overdraft) yield `P3: a balance ended at ${balanceMinor}`;
  }
}

function* acknowledgedIsKept({ purses, revocations, unsettled }: Episode): Generator<string> {
  for (const { paidInMinor, creditedMinor } of purses) {
    if (paidInMinor !== creditedMinor) yield `P4: ${paidInMinor} was paid in, and ${creditedMinor} credited`;
  }
  for (const { key, announced } of revocations) if (!announced) yield `P4: no webhook told of the revocation of ${key}`;
  for (const what of unsettled) yield `P4, P5: still waiting for ${what}`;
}

function* outagesStaySmall({ calls, steadyKeys, doomedKeys, fault }: Episode): Generator<string> {
  for (const { key, gateway, status, error } of calls) {
    const seen = `${status} ${error ?? ''} from gateway ${gateway}`;
    if (status === 0 && gateway === fault.gateway) continue;
    if (status === 0 || error === 'internal_error') yield `P5: ${seen}`;
    else if (steadyKeys.includes(key) && status !== 200) yield `P5: a key in use got ${seen}`;
    else if (status === 401 && !doomedKeys.includes(key)) yield `P5: a false ${seen}`;
  }
}

/** Where a promise was broken. A slow machine cannot cause any of these. */
export function brokenPromises(episode: Episode): string[] {
  const checks = [revocationIsInstant, limitsAreExact, moneyAddsUp, acknowledgedIsKept, outagesStaySmall];
  return [...new Set(checks.flatMap((check) => [...check(episode)]))];
}

export interface Timings {
  slowestAnswer: number;
  slowestStreamEnd: number;
  missed: string[];
}

/** The bounds in time, which only hold on a machine that is not overloaded. */
export function timings({ calls, revocations, fault }: Episode): Timings {
  const slowest = (times: number[]): number => Math.round(times.reduce((most, time) => Math.max(most, time), 0));
  const slowestAnswer = slowest(
    calls.filter(({ gateway }) => gateway !== fault.gateway).map(({ began, ended }) => ended - began),
  );
  const slowestStreamEnd = slowest(
    revocations.map(({ acknowledged, streamsEnded = Infinity }) => streamsEnded - acknowledged),
  );
  const missed = [
    ...(slowestAnswer > PROMPT ? [`P5: an answer took ${slowestAnswer} ms`] : []),
    ...(slowestStreamEnd > (fault.redisAway ? BOUND_WITHOUT_REDIS : STREAM_BOUND)
      ? [`P1: a stream outlived its key by ${slowestStreamEnd} ms`]
      : []),
  ];
  return { slowestAnswer, slowestStreamEnd, missed };
}
