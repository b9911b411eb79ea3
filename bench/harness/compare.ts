import { randomBytes } from 'node:crypto';
import type { Contender, RunningProxy, Settings } from './suite.ts';
import { SMALL_PATH, startUpstream } from './upstream.ts';
import { KEY_HEADER, type Load, type Measurement, runWrk } from './wrk.ts';

export interface Target extends RunningProxy {
  name: string;
}

/** Rates and latencies are medians of the rounds. Counts are their sums. */
export interface Result extends Measurement {
  name: string;
  rounds: Measurement[];
}

/** Overrides the default load: small replies, the target's own keys, and no pause between requests. */
export type Workload = (target: Target) => Partial<Load> & { path?: string };

/** A JIT compiler that shares its core with the load needs about this long. */
const WARM_UP_SECONDS = 30;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export function rateOf(results: Result[], name: string): number {
  return results.find((result) => result.name === name)?.perSecond ?? NaN;
}

/** The median of each round's own ratio, as a shared machine changes its speed from one round to the next. */
export function ratioOf(results: Result[], name: string, baseline: string): number {
  const [ours = [], theirs = []] = [name, baseline].map((one) => results.find((result) => result.name === one)?.rounds);
  return median(ours.map(({ perSecond }, round) => perSecond / (theirs[round]?.perSecond ?? NaN)));
}

function summarise(name: string, rounds: Measurement[]): Result {
  const middle = (key: keyof Measurement): number => median(rounds.map((round) => round[key]));
  const sum = (key: keyof Measurement): number => rounds.reduce((total, round) => total + round[key], 0);
  const latency = { p50: middle('p50'), p90: middle('p90'), p99: middle('p99') };
  return { name, rounds, perSecond: middle('perSecond'), passed: sum('passed'), failed: sum('failed'), ...latency };
}

export function measure(target: Target, seconds: number, workload?: Workload): Promise<Measurement> {
  const { path = SMALL_PATH, ...load } = workload?.(target) ?? {};
  return runWrk({ ...target, url: target.url + path, seconds, ...load });
}

/** A contender that lets a wrong key through is not doing the work that the others do. */
async function checkAuthentication({
  name,
  url,
  credentials: [key],
  header = KEY_HEADER,
  otherHeaders = [],
}: Target): Promise<void> {
  if (key === undefined) return;
  const statusFor = async (value: string): Promise<number> => {
    const headers = [`${header}: ${value}`, ...otherHeaders].map((line) => line.split(': ') as [string, string]);
    const response = await fetch(url + SMALL_PATH, { headers });
    await response.arrayBuffer();
    return response.status;
  };
  const [right, wrong] = [await statusFor(key), await statusFor(`${key.slice(0, -8)}00000000`)];
  if (right !== 200 || wrong !== 401)
    throw new Error(`${name} answered ${right} to its key and ${wrong} to a wrong one`);
}

/** Runs load until every key has been used and the JIT compiler has settled. */
async function warmUp(target: Target): Promise<void> {
  let passed = (await measure(target, target.jit === false ? 1 : WARM_UP_SECONDS, () => ({ inOrder: true }))).passed;
  while (passed < target.credentials.length) {
    const rest = target.credentials.slice(passed);
    passed += (await measure(target, 5, () => ({ credentials: rest, inOrder: true }))).passed || Infinity;
  }
}

/** Starts and warms the contenders, hands them to `use`, and stops them. */
export async function withContenders(
  contenders: Contender[],
  { only, keys = 1, accounts = 1 }: Settings & { keys?: number; accounts?: number },
  use: (targets: Target[]) => Promise<void>,
): Promise<void> {
  const chosen = contenders.filter(
    ({ name }) => only?.some((part) => name.toLowerCase().includes(part.toLowerCase())) ?? true,
  );
  const upstream = await startUpstream();
  const targets: Target[] = [];
  try {
    for (const contender of chosen) {
      const target = { name: contender.name, ...(await contender.start({ upstream: upstream.url, keys, accounts })) };
      targets.push(target);
      await checkAuthentication(target);
      await warmUp(target);
    }
    await use(targets);
  } finally {
    await Promise.all(targets.map((target) => target.stop()));
    await upstream.close();
  }
}

/**
 * Measures the targets in turn, round after round, so that a slow period of the machine affects all of them alike.
 * With `together` they run at the same time and share the core evenly, which resolves smaller differences.
 */
export async function compare(targets: Target[], settings: Settings, workload?: Workload): Promise<Result[]> {
  const { rounds, seconds, warmUpSeconds, together } = settings;
  const measured = new Map<Target, Measurement[]>(targets.map((target) => [target, []]));
  const run = async (target: Target): Promise<void> => {
    if (warmUpSeconds) await measure(target, warmUpSeconds, workload);
    measured.get(target)?.push(await measure(target, seconds, workload));
  };
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 === 0 ? targets : targets.toReversed();
    if (together) await Promise.all(order.map(run));
    else for (const target of order) await run(target);
  }
  return [...measured].map(([{ name }, all]) => summarise(name, all));
}

/** Every second request has a key that was never issued, in the form that costs the contender most. */
export const halfInvalidKeys: Workload = ({
  credentials: [good],
  invalidKey = () => randomBytes(24).toString('hex'),
}) => ({
  credentials: good === undefined ? [] : Array.from({ length: 50_000 }, () => [good, invalidKey()]).flat(),
});
