// `npm run pin-release` runs this file under Jest, in a checkout of the release. It writes to recorded/ there.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { SERVICES } from '@tollgate/contracts';
import { StripeStandIn } from '@tollgate/stand-ins';
import { ALLOW_LOOPBACK, CHECKOUT, createDatabase, Installation, Partner, queryOnce, signIn } from '@tollgate/testing';
import { startMailbox, startReceiver, startUpstream, until } from '@tollgate/testing';
import { backupTables } from './backup-tables.ts';
import { captureRows, refillEmptyTables } from './short-lived-rows.ts';
import { readSurface } from './surface.ts';

const OUTPUT = join(CHECKOUT, 'recorded');
const IMPORTED_KEY = 'legacy_0123456789abcdef0123456789abcdef';
const CONFIG = {
  keys: { defaultTtl: 'never' },
  abuse: { networks: { limit: 100 } },
  scopes: { 'data.read': {} },
  webhooks: ALLOW_LOOPBACK,
  plans: {
    free: { billing: 'free' },
    metered: { billing: 'subscription', stripePrices: ['price_base', 'price_call'], stripeMeter: 'calls' },
    prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 7 },
  },
};
let tollgate, stripe, upstream, mailbox, receiver, database;

const hasRows = async (from: string) => (await queryOnce(database.url, `SELECT FROM ${from}`)).length > 0;
const callWith = async (bearer: string) => (await tollgate.call('/data', { bearer })).status === 200;

async function admin(method: string, path: string, body?: object | string) {
  const reply = await tollgate.admin(method, path, body);
  if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.text}`);
  return reply.data;
}

beforeAll(async () => {
  mkdirSync(OUTPUT);
  [stripe, upstream, mailbox, receiver, database] = await Promise.all([
    StripeStandIn.start({ prices: { price_base: { amount: 500 }, price_call: { amount: 1, metered: true } } }),
    startUpstream(),
    startMailbox(),
    startReceiver(),
    createDatabase(),
  ]);
  await queryOnce(database.url, `ALTER DATABASE ${new URL(database.url).pathname.slice(1)} SET TimeZone = 'UTC'`);
  tollgate = await Installation.start({
    env: { ...stripe.env, SMTP_URL: mailbox.url, DATABASE_URL: database.url },
    config: {
      ...CONFIG,
      stripe: { apiBase: stripe.url, meterEvery: '1s' },
      routes: [{ path: '/data', upstream: upstream.url }],
    },
    async prepare(one) {
      expect(await one.command('migrate')).toMatchObject({ code: 0 });
      await captureRows(database.url);
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
}, 400_000);
afterAll(async () => {
  await Promise.all([tollgate, stripe, upstream, mailbox, receiver].map((one) => one?.close()));
  await database?.drop();
});

async function buy(order: object) {
  const key = await tollgate.createKey();
  const { sessionId } = await admin('POST', `/accounts/${key.accountId}/billing/checkout`, order);
  stripe.checkouts.complete(sessionId, {});
  await until(async () => (await admin('GET', `/accounts/${key.accountId}`)).plan === order.plan);
  await until(() => callWith(key.rawKey));
  return key;
}

async function useFreeAccount() {
  const email = 'owner@example.com';
  const accountId = await tollgate.createAccount({ name: 'Café "名前" \\ Ltd', email });
  const account = `/accounts/${accountId}`;
  const endpoint = await admin('POST', `${account}/webhook-endpoints`, { url: receiver.url });
  const create = (fields = {}) => tollgate.createKey(fields, accountId);
  const active = await create({ metadata: { team: 'data' }, rateLimits: [{ limit: 100, window: '1m' }] });
  const expiring = await create({ expiresAt: new Date(Date.now() + 90 * 86_400_000).toISOString() });
  const [revoked, suspended] = [await create(), await create()];
  await admin('DELETE', `${account}/api-keys/${revoked.keyId}`);
  await admin('POST', `${account}/api-keys/${suspended.keyId}/suspensions`, { reason: 'support' });
  await admin('POST', '/key-imports', `key,email\n${IMPORTED_KEY},imported@example.com\n`);
  await tollgate.admin('POST', `${account}/events`, { type: 'order.paid' }, { 'idempotency-key': 'order-1' });
  await receiver.take('order.paid');
  // Disabled, so that a restored copy sends nothing to a port that is no longer this receiver's.
  await until(async () => !(await hasRows("webhooks.deliveries WHERE status = 'pending'")));
  await admin('PATCH', `${account}/webhook-endpoints/${endpoint.endpointId}`, { enabled: false });

  await tollgate.call('/dashboard/api/links', { body: { email } });
  await mailbox.take(email, /sign/i);
  const partner = await Partner.register(tollgate, { scopes: ['data.read'] });
  const { access_token: oauth } = await partner.connect(await signIn(tollgate, accountId), 'data.read');
  expect(await callWith(active.rawKey)).toBe(true);
  const rawKeys = Object.entries({ active, expiring, revoked, suspended }).map(([name, key]) => [name, key.rawKey]);
  return { accountId, endpoint, keys: { ...Object.fromEntries(rawKeys), imported: IMPORTED_KEY, oauth } };
}

test('a backup with rows in every table', async () => {
  const free = await useFreeAccount();
  const subscriber = await buy({ plan: 'metered' });
  const prepaid = await buy({ plan: 'prepaid', amountMinor: 1_000 });
  const credit = { amountMinor: 50 };
  await tollgate.admin('POST', `/accounts/${prepaid.accountId}/credits`, credit, { 'idempotency-key': 'credit-1' });
  const erased = await tollgate.createKey();
  await admin('DELETE', `/accounts/${erased.accountId}`);
  await admin('POST', `/accounts/${await tollgate.createAccount()}/first-key-links`);

  const balanceMinor = 1_000 + 50 - CONFIG.plans.prepaid.pricePerCall;
  const usage = () => admin('GET', `/accounts/${prepaid.accountId}/usage`);
  await until(async () => (await usage()).creditsBalanceMinor === balanceMinor);
  for (const name of ['meter_reports', 'usage_hours', 'abuse_windows', 'erased_accounts'])
    await until(() => hasRows(`public.captured WHERE name = '${name}'`), { what: name, timeout: 100_000 });
  for (const service of SERVICES)
    await until(() => hasRows(`${service}.handled_events`), { what: `${service} events` });
  await tollgate.gateways[0].stop();
  await refillEmptyTables(database.url);

  const file = join(OUTPUT, 'backup.gz');
  expect(await tollgate.command('backup', file)).toMatchObject({ code: 0 });
  // A table that is listed here needs a step above that writes to it.
  expect(backupTables(file).flatMap(({ name, rows }) => (rows.length === 0 ? name : []))).toEqual([]);
  const installation = {
    createdAt: new Date().toISOString(),
    secret: tollgate.env.TOLLGATE_SECRET,
    config: CONFIG,
    accounts: { free: free.accountId, prepaid: prepaid.accountId },
    keys: { ...free.keys, subscriber: subscriber.rawKey, prepaid: prepaid.rawKey, erased: erased.rawKey },
    balanceMinor,
    webhookSecret: free.endpoint.secret,
  };
  writeFileSync(join(OUTPUT, 'installation.json'), JSON.stringify(installation, null, 2));
}, 400_000);

test('the public surface', async () => {
  writeFileSync(join(OUTPUT, 'surface.json.gz'), gzipSync(JSON.stringify(await readSurface()), { level: 9 }));
}, 400_000);
