import { hash } from 'node:crypto';
import { createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Installation, queryOnce, runCommand, startUpstream, until } from '@tollgate/testing';
import { checkUnder } from '../harness/thresholds.ts';
import { median } from '../harness/compare.ts';
import { pin, PROXY_CORE } from '../harness/cores.ts';
import { printTable } from '../harness/report.ts';
import type { Suite } from '../harness/suite.ts';

const KEYS_PER_ACCOUNT = 100;
const LISTINGS = 300;
const PRINT_PEAK_MEMORY =
  "--import=data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

interface ImportResult {
  keys: number;
  seconds: number;
  /** Peak resident memory, in MB. */
  server: number;
  command: number;
  /** Median ms to list one account's keys, without the imported keys and beside them. */
  listing: [number, number];
}

function* csvLines(keys: number): Generator<string> {
  yield 'external_id,email,name,key,scopes,expires_at\n';
  for (let account = 0; account < keys / KEYS_PER_ACCOUNT; account++) {
    const row = (_: unknown, index: number): string =>
      `c${account},c${account}@example.com,Key ${index},old_${hash('md5', `${account}:${index}`)},items.read,2099-01-31\n`;
    yield Array.from({ length: KEYS_PER_ACCOUNT }, row).join('');
  }
}

async function startInstallation(upstream: string): Promise<{ tollgate: Installation; list: () => Promise<number> }> {
  const config = { scopes: { 'items.read': {} }, routes: [{ path: '/', upstream }] };
  const tollgate = await Installation.start({ config, realClock: true });
  pin(tollgate.gateways[0]?.pid ?? 0, PROXY_CORE);
  const accountId = await tollgate.createAccount();
  for (let made = 0; made < 20; made++) await tollgate.createKey({}, accountId);
  const list = async (): Promise<number> => {
    const start = performance.now();
    await tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys`);
    return performance.now() - start;
  };
  return { tollgate, list };
}

/** Alternates requests with an installation that imported nothing. The first half of them only warms up. */
async function timeListing(list: () => Promise<number>, upstream: string): Promise<[number, number]> {
  const empty = await startInstallation(upstream);
  try {
    const pairs: [number, number][] = [];
    while (pairs.length < 2 * LISTINGS) pairs.push([await empty.list(), await list()]);
    const counted = pairs.slice(LISTINGS);
    return [median(counted.map(([without]) => without)), median(counted.map(([, beside]) => beside))];
  } finally {
    await empty.tollgate.close();
  }
}

async function measure(keys: number): Promise<ImportResult> {
  const upstream = await startUpstream();
  const { tollgate, list } = await startInstallation(upstream.url);
  try {
    const pid = tollgate.gateways[0]?.pid ?? 0;
    const file = join(tollgate.folder, 'keys.csv');
    await pipeline(csvLines(keys), createWriteStream(file));

    const env = { ...tollgate.env, TOLLGATE_ADMIN_URL: tollgate.adminUrl, NODE_OPTIONS: PRINT_PEAK_MEMORY };
    const start = performance.now();
    const { stdout, stderr } = await runCommand(['keys', 'import', file], { env, timeout: 900_000 });
    const seconds = (performance.now() - start) / 1_000;
    if (!stdout.includes(`Imported: ${keys}.`)) throw new Error(`The import fell short: ${stdout}${stderr}`);
    const served = await tollgate.call('/', { key: `old_${hash('md5', '0:0')}` });
    if (served.status !== 200) throw new Error(`An imported key got ${served.text}`);
    const server = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1_024;

    const pending = (): Promise<unknown[]> =>
      queryOnce(
        tollgate.env.DATABASE_URL ?? '',
        'SELECT FROM keys.outbox UNION ALL SELECT FROM keys.bulk_outbox LIMIT 1',
      );
    await until(async () => (await pending()).length === 0, { timeout: 300_000 });
    return {
      keys,
      seconds,
      server,
      command: Number(stderr) / 1_024,
      listing: await timeListing(list, upstream.url),
    };
  } finally {
    await Promise.all([tollgate.close(), upstream.close()]);
  }
}

export const suite: Suite = {
  title: `Importing raw keys from CSV, ${KEYS_PER_ACCOUNT} to each new account (--only quick: a tenth as many)`,
  async run({ only }) {
    const keys = only?.includes('quick') ? 10_000 : 100_000;
    const [small, large] = [await measure(keys), await measure(10 * keys)];
    printTable([
      ['Keys', 'Seconds', 'Ratio', 'Server peak MB', 'Command peak MB', 'Listing without them, ms', 'With, ms'],
      ...[small, large].map((one) => [
        one.keys.toLocaleString('en'),
        ...[one.seconds, one.seconds / small.seconds].map((value) => value.toFixed(1)),
        ...[one.server, one.command].map((value) => value.toFixed(0)),
        ...one.listing.map((value) => value.toFixed(2)),
      ]),
    ]);
    const memory = ({ server, command }: ImportResult): number => server + command;
    checkUnder('100,000 keys', (small.keys === 100_000 ? small : large).seconds, 60, 's');
    checkUnder('The time for ten times the keys', large.seconds / small.seconds, 13, 'times');
    checkUnder('The memory for ten times the keys', memory(large) / memory(small), 1.25, 'times');
    checkUnder('Listing with them, to without', large.listing[1] / large.listing[0], 1.25, 'times');
  },
};
