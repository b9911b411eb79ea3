import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { ALLOW_LOOPBACK, freePort, Installation, queryOnce, startTestPostgres, until } from '@tollgate/testing';
import { Pool } from 'undici';
import { pin, PROXY_CORE } from '../harness/cores.ts';
import { inBatches } from './seed.ts';

const DATA = { reportId: 42, summary: 'x'.repeat(500) };
const CONCURRENT_REQUESTS = 32;

export interface Subscriber {
  accountId: string;
  endpointId: string;
}

export interface WebhookFixture {
  /** Accounts with one endpoint each. */
  subscribe(count: number, behaviour?: 'answer' | 'hang' | 'flood'): Promise<Subscriber[]>;
  /** Writes deliveries as rows, spread over the subscribers: due now, or due in some hours, as retries are. */
  enqueue(to: Subscriber[], count: number, state: 'due' | 'waiting'): Promise<void>;
  /** Posts events through the admin API, as an operator would. */
  post(to: Subscriber[], count: number): Promise<void>;
  /** Deliveries a second, from the first that `cause` brings about until the last is in the log. */
  rate(count: number, cause: () => Promise<void>): Promise<number>;
  /** Does now what autovacuum would otherwise do in the middle of a measurement. */
  vacuum(): Promise<unknown>;
  /** The service's peak resident memory, in megabytes. */
  peakMemory(): number;
  close(): Promise<void>;
}

/** The webhooks service has a core to itself. PostgreSQL, which syncs to disk, shares the other with all the rest. */
export async function startWebhookFixture(): Promise<WebhookFixture> {
  const postgres = await startTestPostgres({ settings: { fsync: 'on', full_page_writes: 'on' } });
  const [setting] = await queryOnce<{ fsync: string }>(postgres.url, 'SHOW fsync');
  if (setting?.fsync !== 'on') throw new Error('PostgreSQL does not sync to disk');
  const tollgate = await Installation.start({
    shape: 'split',
    services: ['keys', 'billing', 'webhooks'],
    realClock: true,
    env: { DATABASE_URL: postgres.url },
    config: { routes: [{ path: '/api', upstream: 'http://127.0.0.1:1' }], webhooks: ALLOW_LOOPBACK },
  });
  const pid = tollgate.services.webhooks?.pid ?? 0;
  pin(pid, PROXY_CORE);
  const admin = new Pool(tollgate.adminUrl);

  const arrived = new Set<unknown>();
  let firstArrival = 0;
  const flood = Buffer.alloc(64_000);
  const receiver = createServer((request, response) => {
    request.resume();
    if (request.url === '/hang') return;
    if (request.url === '/flood')
      return void response
        .writeHead(500)
        .on('drain', () => response.write(flood))
        .write(Buffer.concat([flood, flood]));
    firstArrival ||= performance.now();
    arrived.add(request.headers['webhook-id']);
    response.end();
  });
  const port = await freePort();
  await once(receiver.listen(port, '127.0.0.1'), 'listening');

  return {
    subscribe: (count, behaviour = 'answer') =>
      inBatches(count, async () => {
        const accountId = await tollgate.createAccount();
        const endpoint = { url: `http://127.0.0.1:${port}/${behaviour}` };
        const made = (await tollgate.adminOrThrow(
          'POST',
          `/accounts/${accountId}/webhook-endpoints`,
          endpoint,
        )) as Subscriber;
        return { accountId, endpointId: made.endpointId };
      }),

    async enqueue(to, count, state) {
      await queryOnce(
        postgres.url,
        `WITH made AS (
           SELECT $5 || lpad(n::text, 8, '0') AS id, ($1::text[])[1 + n % cardinality($1)] AS account,
             ($2::text[])[1 + n % cardinality($2)] AS endpoint FROM generate_series(1, $3::integer) n),
         events AS (
           INSERT INTO webhooks.events SELECT 'evt_' || id, account, 'report.ready', $6, NULL, now(), now() FROM made)
         INSERT INTO webhooks.deliveries (delivery_id, event_id, owner_id, endpoint_id, status, queued, due_at, created_at)
         SELECT 'dlv_' || id, 'evt_' || id, account, endpoint, 'pending', $4,
           now() + (NOT $4)::integer * (1 + 7 * random()) * interval '1 hour', now() FROM made`,
        [
          to.map((one) => one.accountId),
          to.map((one) => one.endpointId),
          count,
          state === 'due',
          `0${Date.now()}`,
          JSON.stringify(DATA),
        ],
      );
    },

    async post(to, count) {
      const headers = { authorization: `Bearer ${tollgate.env.TOLLGATE_ADMIN_TOKEN}` };
      const body = JSON.stringify({ type: 'report.ready', data: DATA });
      let left = count;
      const work = async (): Promise<void> => {
        while (left-- > 0) {
          const path = `/admin/v1/accounts/${to[left % to.length]?.accountId}/events`;
          const reply = await admin.request({ method: 'POST', path, headers, body });
          const text = await reply.body.text();
          if (reply.statusCode !== 202) throw new Error(text);
        }
      };
      await Promise.all(Array.from({ length: CONCURRENT_REQUESTS }, work));
    },

    async rate(count, cause) {
      arrived.clear();
      firstArrival = 0;
      await cause();
      await until(() => arrived.size >= count, { timeout: 120_000 });
      const unrecorded = `SELECT FROM webhooks.deliveries JOIN webhooks.endpoints USING (endpoint_id)
        WHERE NOT queued AND due_at < now() + interval '1 minute' AND url LIKE '%/answer' LIMIT 1`;
      await until(async () => (await queryOnce(postgres.url, unrecorded)).length === 0);
      return count / ((performance.now() - firstArrival) / 1_000);
    },

    vacuum: () => queryOnce(postgres.url, 'VACUUM ANALYZE webhooks.events, webhooks.deliveries'),

    peakMemory: () => Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1_000,

    async close() {
      receiver.close().closeAllConnections();
      await Promise.all([admin.close(), tollgate.close()]);
      await postgres.close();
    },
  };
}
