import { hash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { afterAll, expect, test } from '@jest/globals';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { Keyring } from '@tollgate/secrets';
import { queryOnce, send, startMailbox, until, type Mailbox, type Upstream } from '@tollgate/testing';
import { Redis } from 'ioredis';
import { WebSocket } from 'ws';
import { dumpDatabase } from './database-dump.ts';
import { newSigner, startGithub } from './github.ts';
import { ALL_SCOPES, DAY, Harness } from './harness.ts';

const signer = newSigner();
let github: Upstream;
let mailbox: Mailbox;
const harness = new Harness(async () => {
  [github, mailbox] = await Promise.all([startGithub([signer.pem]), startMailbox()]);
  return {
    shape: 'replicas',
    gateways: 2,
    env: { TOLLGATE_LOG_LEVEL: 'trace', SMTP_URL: mailbox.url },
    config: { keys: { leaks: { githubKeysUrl: `${github.url}/keys` } } },
  };
});
afterAll(() => Promise.all([github.close(), mailbox.close()]));

type Key = { accountId: string; keyId: string; rawKey: string };

test('twenty parallel creates against a cap of 3 make 3 keys', async () => {
  const { tollgate } = harness;
  const path = `/admin/v1/accounts/${await tollgate.createAccount({ plan: 'small' })}/api-keys`;
  const create = (index: number) =>
    send(tollgate.gateways[index % 2]!.adminUrl, path, {
      bearer: tollgate.env.TOLLGATE_ADMIN_TOKEN,
      body: { name: `k${index}` },
    });
  const replies = await Promise.all(Array.from({ length: 20 }, (_, index) => create(index)));
  expect(replies.map(({ status, error }) => error ?? status).sort()).toEqual([
    201,
    201,
    201,
    ...Array(17).fill('key_limit_reached'),
  ]);
  expect((await tollgate.adminOrThrow('GET', path.slice('/admin/v1'.length))).keys).toHaveLength(3);
});

async function openStreams(origin: string, { rawKey }: Key) {
  const headers = { 'x-api-key': rawKey };
  const socket = new WebSocket(`${origin}/items`, { headers });
  await once(socket, 'open');
  const [events] = (await once(get(`${origin}/items/stream`, { headers }), 'response')) as [IncomingMessage];
  await once(events, 'data');
  const ended = Promise.all([once(socket, 'close'), once(events.resume(), 'end')]);
  return { socket, closed: ended.then(([[code, reason]]) => `${code} ${reason}`) };
}

// How soon they close is for `npm run chaos` to check.
test.each<[string, string, (key: Key) => Promise<unknown>]>([
  ['revoking', 'key_revoked', (key) => harness.onKey(key, 'DELETE')],
  ['suspending', 'key_suspended', (key) => harness.onKey(key, 'POST', '/suspensions', { reason: 'abuse' })],
  [
    'suspending the account of',
    'key_suspended',
    (key) => harness.tollgate.adminOrThrow('POST', `/accounts/${key.accountId}/suspensions`, { reason: 'support' }),
  ],
  [
    'erasing the account of',
    'unknown_key',
    (key) => harness.tollgate.adminOrThrow('DELETE', `/accounts/${key.accountId}`),
  ],
  ['rotating', 'key_revoked', (key) => harness.onKey(key, 'POST', '/rotate', { graceSeconds: 0 })],
  ['expiring', 'key_expired', () => harness.tollgate.advanceClock(DAY)],
])('%s a key closes its WebSockets and event streams on every replica', async (_, reason, act) => {
  const { tollgate } = harness;
  const key = await tollgate.createKey({ expiresAt: new Date(tollgate.now() + DAY).toISOString() });
  const streams = await Promise.all(tollgate.gateways.map(({ url }) => openStreams(url, key)));
  const bystander = await openStreams(tollgate.url, await tollgate.createKey());
  await act(key);
  expect(await Promise.all(streams.map(({ closed }) => closed))).toEqual([`1008 ${reason}`, `1008 ${reason}`]);
  expect(bystander.socket.readyState).toBe(WebSocket.OPEN);
  bystander.closed.catch(() => undefined);
});

async function dumpStreams(url: string): Promise<string> {
  const connection = await connect({ servers: url });
  const { streams } = await jetstreamManager(connection);
  const messages = [];
  for await (const { config, state } of streams.list()) {
    for (let seq = state.first_seq; seq <= state.last_seq; seq++) {
      const message = await streams.getMessage(config.name, { seq });
      messages.push(message?.subject, message?.header.toString(), message?.string());
    }
  }
  await connection.close();
  return messages.join('\n');
}

test('P6: no raw key is in the database, Redis, the streams, the logs, mail or webhooks', async () => {
  const { tollgate, receiver, upstream } = harness;
  // Every command and message that passes, which is more than either store keeps.
  const traffic = { redis: '', nats: '' };
  const redis = new Redis(tollgate.env.REDIS_URL!, { lazyConnect: true });
  const monitor = (await redis.monitor()).on('monitor', (_time, args) => (traffic.redis += `${args.join(' ')}\n`));
  const nats = await connect({ servers: tollgate.env.NATS_URL });
  nats.subscribe('>', {
    callback: (_error, message) => void (traffic.nats += `${message.subject} ${message.string()}\n`),
  });
  await nats.flush();

  const accountId = await harness.accountWithWebhook({ securityEmail: 'p6@example.com' });
  const owner = await tollgate.createKey({ scopes: ALL_SCOPES }, accountId);
  const make = async (line: string, body = {}) =>
    (await harness.as(owner, line, body, { 'idempotency-key': randomUUID() })).data;
  const [imported, mistyped, widgetSecret] = [randomUUID(), randomUUID(), randomUUID()];
  const made = await make('POST /api-keys', { name: 'a' });
  const rotated = await make(`POST /api-keys/${made.keyId}/rotate`);
  const open = await make('POST /api-keys', { name: 'b', type: 'publishable', turnstile: { secret: 'first' } });
  await harness.as(owner, `PATCH /api-keys/${open.keyId}`, { turnstile: { secret: widgetSecret } });
  await tollgate.adminOrThrow(
    'POST',
    `/key-imports?accountId=${accountId}`,
    `key,expires\n${imported},\n${mistyped},soon`,
  );
  const keys: string[] = [owner.rawKey, made.rawKey, rotated.rawKey, open.rawKey, imported, mistyped];
  for (const key of keys) {
    await harness.outcome(key);
    await tollgate.call('/orders', { bearer: key, gateway: 1 });
    await tollgate.call(`/items?api_key=${key}`);
    await harness.as(owner, `GET /api-keys/${key}`);
    await tollgate.admin('GET', `/accounts?search=${key}`);
  }
  const leak = {
    token: rotated.rawKey,
    type: 'key',
    url: `https://example.com/?key=${rotated.rawKey}`,
    source: 'content',
  };
  await tollgate.call('/v1/leaks/github', signer.report([leak]));
  await harness.event('key.leaked', rotated.keyId);
  await mailbox.take('p6@example.com');
  await until(async () => (await harness.onKey(owner, 'GET')).data.totalCalls === 2);
  monitor.disconnect();
  await nats.close();

  const places = {
    ...traffic,
    database: await dumpDatabase(tollgate),
    streams: await dumpStreams(tollgate.env.NATS_URL!),
    logs: tollgate.logs,
    webhooks: receiver.received.map(({ body }) => body.toString()).join(),
    upstream: JSON.stringify(upstream.seen.map(({ headers }) => headers)),
    mail: JSON.stringify(mailbox.mails),
  };
  // Each place does tell of these keys, so the search below has something to look through.
  const { mail, ...byId } = places;
  expect(
    Object.entries(byId)
      .filter(([, text]) => !text.includes(rotated.keyId))
      .map(([name]) => name),
  ).toEqual([]);
  expect(mail).toContain(rotated.keyPrefix);
  expect(places.database).toContain(hash('sha256', imported));
  const needles = [...keys, widgetSecret].flatMap((key) => {
    const secret = key.slice(-30, -6);
    return [secret, Buffer.from(secret).toString('hex'), Buffer.from(key).toString('base64').slice(-32, -4)];
  });
  const finds = Object.entries(places).flatMap(([name, text]) =>
    text
      .split('\n')
      .filter((line) => needles.some((needle) => line.includes(needle)))
      .map((line) => `${name}: ${line}`),
  );
  expect(finds).toEqual([]);
});

test('a widget secret is sealed again when TOLLGATE_SECRET rotates', async () => {
  const { tollgate } = harness;
  const { accountId, keyId } = await tollgate.createKey({ type: 'publishable', turnstile: { secret: 'widget' } });
  const [next, replica] = [randomUUID(), tollgate.gateways[1]!];
  await replica.kill();
  replica.env.TOLLGATE_SECRET = `${next},${tollgate.env.TOLLGATE_SECRET}`;
  await replica.start();
  const opened = await until(async () => {
    const sql = 'SELECT turnstile_secret AS sealed FROM keys.api_keys WHERE key_id = $1';
    const [row] = await queryOnce<{ sealed: string }>(tollgate.env.DATABASE_URL!, sql, [keyId]);
    return new Keyring([next]).open('turnstile-secret', row!.sealed, accountId);
  });
  expect(opened).toBe('widget');
});
