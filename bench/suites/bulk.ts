import { ALLOW_LOOPBACK, Installation, queryOnce, startReceiver, type Receiver } from '@tollgate/testing';
import { median } from '../harness/compare.ts';
import { printTable } from '../harness/report.ts';
import type { Suite } from '../harness/suite.ts';
import { checkUnder } from '../harness/thresholds.ts';

const SHAPES = { 'In process': 'single', 'On NATS': 'replicas' } as const;
const QUIET_SAMPLES = 10;

/** Seconds from the request for a key to its webhook. The key is then revoked, to stay under the plan's limit. */
async function timeWebhook(tollgate: Installation, accountId: string, receiver: Receiver): Promise<number> {
  const start = performance.now();
  const { keyId } = await tollgate.createKey({}, accountId);
  await receiver.take('key.created');
  const seconds = (performance.now() - start) / 1_000;
  await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);
  return seconds;
}

async function measure(shape: 'single' | 'replicas', accounts: number): Promise<{ quiet: number[]; busy: number[] }> {
  const receiver = await startReceiver();
  const config = { routes: [{ path: '/', upstream: receiver.url }], webhooks: ALLOW_LOOPBACK };
  const tollgate = await Installation.start({ config, shape, realClock: true });
  try {
    const accountId = await tollgate.createAccount();
    const endpoint = { url: receiver.url, events: ['key.created'] };
    await tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, endpoint);
    const [quiet, busy]: [number[], number[]] = [[], []];
    while (quiet.length < QUIET_SAMPLES) quiet.push(await timeWebhook(tollgate, accountId, receiver));

    const rows = Array.from({ length: accounts }, (_, n) => `c${n}@example.com,legacy-key-number-${n}`);
    const state = { importing: true };
    const imported = tollgate
      .adminOrThrow('POST', '/key-imports', ['email,key', ...rows].join('\n'))
      .finally(() => (state.importing = false));
    const hasBacklog = async (): Promise<boolean> =>
      (await queryOnce(tollgate.env.DATABASE_URL ?? '', 'SELECT FROM keys.bulk_outbox LIMIT 1')).length > 0;
    const sample = async (): Promise<void> => {
      while (state.importing || (await hasBacklog())) busy.push(await timeWebhook(tollgate, accountId, receiver));
    };
    await Promise.all([imported, sample()]);
    return { quiet, busy };
  } finally {
    await Promise.all([tollgate.close(), receiver.close()]);
  }
}

export const suite: Suite = {
  title: "Another account's webhook while 50,000 accounts are imported and announced (--only quick: 2,000)",
  async run({ only }) {
    const results = [];
    for (const [name, shape] of Object.entries(SHAPES))
      results.push({ name, ...(await measure(shape, only?.includes('quick') ? 2_000 : 50_000)) });
    printTable([
      ['Events', 'Quiet median, s', 'Busy median, s', 'Ratio', 'Slowest, s'],
      ...results.map(({ name, quiet, busy }) => [
        name,
        ...[median(quiet), median(busy), median(busy) / median(quiet), Math.max(...busy)].map((one) => one.toFixed(2)),
      ]),
    ]);
    for (const { name, busy } of results) checkUnder(`${name}, the slowest webhook`, Math.max(...busy), 3, 's');
  },
};
