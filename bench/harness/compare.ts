import type { Contender, Running, Settings } from './suite.ts';
import { SMALL_PATH, startUpstream } from './upstream.ts';
import { KEY_HEADER, type Measurement, runWrk } from './wrk.ts';

export interface Comparison extends Settings {
  path?: string;
  keys?: number;
  accounts?: number;
  connections?: number;
}

/** Rates and latencies are medians of the rounds. Counts are their sums. */
export interface Result extends Measurement {
  name: string;
  rounds: Measurement[];
}

const WARM_UP_SECONDS = 2;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

function summarise(name: string, rounds: Measurement[]): Result {
  const middle = (key: keyof Measurement): number => median(rounds.map((round) => round[key]));
  const sum = (key: keyof Measurement): number => rounds.reduce((total, round) => total + round[key], 0);
  const latency = { p50: middle('p50'), p90: middle('p90'), p99: middle('p99') };
  return { name, rounds, perSecond: middle('perSecond'), passed: sum('passed'), failed: sum('failed'), ...latency };
}

/** A contender that lets a wrong key through is not doing the work that the others do. */
async function checkGate(name: string, { url, credentials, header = KEY_HEADER }: Running): Promise<void> {
  const [key] = credentials;
  if (key === undefined) return;
  const statusFor = async (value: string): Promise<number> => {
    const response = await fetch(url + SMALL_PATH, { headers: { [header]: value } });
    await response.arrayBuffer();
    return response.status;
  };
  const [right, wrong] = [await statusFor(key), await statusFor(`${key.slice(0, -8)}00000000`)];
  if (right !== 200 || wrong !== 401)
    throw new Error(`${name} answered ${right} to its key and ${wrong} to a wrong one`);
}

/** Measures the contenders in turn, round after round, so that a slow spell of the machine falls on all of them. */
export async function compare(contenders: Contender[], comparison: Comparison): Promise<Result[]> {
  const { path = SMALL_PATH, keys = 1, accounts = 1, connections, only } = comparison;
  const chosen = contenders.filter(
    ({ name }) => only?.some((part) => name.toLowerCase().includes(part.toLowerCase())) ?? true,
  );
  const measure = (running: Running, seconds: number): Promise<Measurement> =>
    runWrk({ ...running, url: running.url + path, seconds, connections });

  const upstream = await startUpstream();
  const entries: { name: string; running: Running; rounds: Measurement[] }[] = [];
  try {
    for (const contender of chosen) {
      const running = await contender.start({ upstream: upstream.url, keys, accounts });
      entries.push({ name: contender.name, running, rounds: [] });
      await checkGate(contender.name, running);
      // Each run starts at the first key, so only one that gets through them all has filled the caches.
      let seconds = WARM_UP_SECONDS;
      while ((await measure(running, seconds)).passed < keys && seconds < 30) seconds *= 2;
    }
    for (let round = 0; round < comparison.rounds; round++) {
      for (const { running, rounds } of round % 2 === 0 ? entries : entries.toReversed()) {
        rounds.push(await measure(running, comparison.seconds));
      }
    }
    return entries.map(({ name, rounds }) => summarise(name, rounds));
  } finally {
    await Promise.all(entries.map(({ running }) => running.stop()));
    await upstream.close();
  }
}
