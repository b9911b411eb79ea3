import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTethered } from '@tollgate/embedded';
import { scratchFolder } from '@tollgate/testing';

export const KEY_HEADER = 'X-Api-Key';
export const CONNECTIONS = 64;

export interface Load {
  url: string;
  seconds: number;
  /** How long each connection waits between its requests. */
  pauseMs?: number;
  otherHeaders?: string[];
  /** Sent in turn, one a request. */
  credentials?: string[];
  /** Requested in turn, in place of the URL's own path. */
  paths?: string[];
  /** Starts at the first credential instead of a random one. */
  inOrder?: boolean;
  /** For large replies, which wrk is slow to hand to a script. Any status under 400 then counts as 200. */
  skipBodies?: boolean;
  header?: string;
  /** JSON, which makes the request a POST. */
  body?: string;
}

export interface Measurement {
  /** Only answers with status 200 count. */
  perSecond: number;
  passed: number;
  /** Other answers, timeouts and broken connections. */
  failed: number;
  /** Latency in milliseconds. */
  p50: number;
  p90: number;
  p99: number;
}

export async function runWrk(load: Load): Promise<Measurement> {
  const { url, seconds, pauseMs = 0, otherHeaders = [], credentials = [], header = KEY_HEADER } = load;
  const list = join(scratchFolder('wrk'), 'credentials');
  writeFileSync(list, credentials.join('\n'));
  writeFileSync(`${list}.paths`, (load.paths ?? []).join('\n'));
  const script = join(import.meta.dirname, 'load.lua');
  const args = [
    '-t1',
    `-c${CONNECTIONS}`,
    ...otherHeaders.flatMap((line) => ['-H', line]),
    `-d${seconds}s`,
    '--timeout=10s',
    `-s${script}`,
    url,
    '--',
    header,
    list,
    String(pauseMs),
    load.inOrder ? 'in-order' : '',
    load.skipBodies ? 'skipBodies' : '',
    load.body ?? '',
  ];
  const wrk = spawnTethered('wrk', args, { orphanSignal: 'SIGKILL' });
  await wrk.exited;
  const result = /^\{.*\}$/m.exec(wrk.output())?.[0];
  if (!result) throw new Error(`wrk failed:\n${wrk.output()}`);
  return JSON.parse(result) as Measurement;
}
