import { hash, randomInt } from 'node:crypto';
import { firstEntryIdAt } from '@tollgate/contracts';
import { Installation, queryOnce } from '@tollgate/testing';
import { compare, median, ratioOf, withContenders } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import { sustained, type Contender, type Settings, type Suite } from '../harness/suite.ts';
import { checkAtLeast, checkUnder } from '../harness/thresholds.ts';
import { startGatewayFixture } from '../tollgate/gateway-fixture.ts';

const [FEW, MANY] = [10_000, Number(process.env.BENCH_LOG_ENTRIES ?? 10_000_000)];
const SAMPLES = 300;

async function throughput(settings: Settings): Promise<void> {
  const contender = (name: string, perSecond: number | undefined): Contender => ({
    name,
    start: async ({ upstream, keys, accounts }) =>
      (await startGatewayFixture(upstream, { config: { requestLog: { perSecond } } })).secretKeys(
        'subscription',
        keys,
        accounts,
      ),
  });
  const contenders = [contender('Log off', 0), contender('Log on', undefined)];
  await withContenders(contenders, { ...settings, keys: 10_000, accounts: 1_000 }, async (targets) => {
    const results = await compare(targets, sustained(settings));
    printResults('10,000 keys, 1,000 accounts', results, 'Log off');
    checkAtLeast('With the request log, to without', ratioOf(results, 'Log on', 'Log off'), 0.95);
  });
}

/** One row in a hundred is the measured account's, and the rest belong to 999 others. */
async function filledWith(entries: number): Promise<{ tollgate: Installation; accountId: string }> {
  const config = { requestLog: { maxEntries: 1e9 }, routes: [{ path: '/', upstream: 'http://127.0.0.1:9' }] };
  const tollgate = await Installation.start({ realClock: true, config });
  const accountId = await tollgate.createAccount();
  const sql = (text: string, values?: unknown[]): Promise<{ size: number }[]> =>
    queryOnce(tollgate.env.DATABASE_URL ?? '', text, values);
  await sql(
    `INSERT INTO billing.requests
     SELECT $2 || lpad(n::text, 10, '0'), CASE WHEN n % 100 = 0 THEN $3 ELSE 'acct_' || lpad((n % 999)::text, 22, '0') END, 'live',
       md5(n::text), now(), 'GET', '/v2/orgs/acme/reports/' || n, '/v2/orgs/{org}/reports', 200, 'served', NULL, 'key_' || repeat('0', 22),
       '203.0.113.7', 12, 10, NULL, '{}', '2', false
     FROM generate_series(1, $1) AS n`,
    [entries, firstEntryIdAt(Date.now()), accountId],
  );
  await sql('VACUUM ANALYZE billing.requests');
  const [table] = await sql(`SELECT pg_total_relation_size('billing.requests')::float8 AS size`);
  console.log(`${entries} entries take ${Math.round((table?.size ?? NaN) / entries)} bytes each, with their indexes.`);
  return { tollgate, accountId };
}

async function reading(): Promise<void> {
  const logs = [
    { entries: FEW, ...(await filledWith(FEW)) },
    { entries: MANY, ...(await filledWith(MANY)) },
  ];
  const reads: Record<string, (log: (typeof logs)[number]) => string> = {
    'A look-up by id': ({ entries }) => `/requests/${hash('md5', String(randomInt(entries) + 1))}`,
    "An account's first page": ({ accountId }) => `/accounts/${accountId}/usage/requests`,
  };
  try {
    for (const [caption, pathOf] of Object.entries(reads)) {
      const times = logs.map((): number[] => []);
      for (let sample = 0; sample < SAMPLES; sample++) {
        for (const [index, log] of logs.entries()) {
          const began = performance.now();
          await log.tollgate.adminOrThrow('GET', pathOf(log));
          times[index]?.push(performance.now() - began);
        }
      }
      const [few = NaN, many = NaN] = times.map(median);
      console.log(`${caption}: ${few.toFixed(2)} ms among ${FEW} entries, ${many.toFixed(2)} ms among ${MANY}.`);
      checkUnder(`${caption}, among many to among few`, many / few, 2, 'times');
    }
  } finally {
    await Promise.all(logs.map(({ tollgate }) => tollgate.close()));
  }
}

export const suite: Suite = {
  title: 'What the request log costs',
  async run(settings) {
    await throughput(settings);
    if (!settings.only) await reading();
  },
};
