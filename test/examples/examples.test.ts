import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { startTurnstile, StripeStandIn } from '@tollgate/stand-ins';
import {
  ALLOW_LOOPBACK,
  CHECKOUT,
  Installation,
  mintSession,
  Partner,
  signIn,
  startMailbox,
  startReceiver,
  startUpstream,
  until,
} from '@tollgate/testing';
import OpenAI from 'openai';
import WebSocket from 'ws';
import { parse } from 'yaml';
import { startModelApi, TEXT } from '../metering/model-api.ts';

const DAY = 86_400_000;
let live, sandbox, turnstile, stripe, mailbox, receiver, tollgate;

/** Starts the example file unchanged, except for the addresses of its upstreams and stand-ins. */
async function run(name, text = readFileSync(join(CHECKOUT, 'examples', `${name}.yaml`), 'utf8')) {
  const config = parse(
    text.replaceAll('http://127.0.0.1:9000', live.url).replaceAll('http://127.0.0.1:9001', sandbox.url),
  );
  delete config.publicUrl;
  config.sessions = { ...config.sessions, turnstile: { verifyUrl: turnstile.verifyUrl } };
  config.stripe = { ...config.stripe, apiBase: stripe.url };
  tollgate = await Installation.start({
    config: { ...config, webhooks: ALLOW_LOOPBACK },
    env: { ...stripe.env, TURNSTILE_SECRET: turnstile.secret, SMTP_URL: mailbox.url, LLM_API_KEY: 'llm-key' },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
}

const outcome = async (path, options) => tollgate.call(path, options).then(({ status, error }) => error ?? status);
const newKey = (accountId, fields) => tollgate.admin('POST', `/accounts/${accountId}/api-keys`, fields);

beforeAll(async () => {
  [live, sandbox, turnstile, stripe, mailbox, receiver] = await Promise.all([
    startUpstream(),
    startUpstream(),
    startTurnstile(),
    StripeStandIn.start({ prices: { price_pro: { amount: 4_900 } } }),
    startMailbox(),
    startReceiver(),
  ]);
});
afterEach(() => tollgate?.close());
afterAll(() => Promise.all([live, sandbox, turnstile, stripe, mailbox, receiver].map((part) => part.close())));

test('news: a page reads with a session, and only a server exports', async () => {
  await run('news');
  const origin = 'https://reader.example.com';
  const page = await tollgate.createKey({ type: 'publishable', allowedOrigins: [origin] });
  const server = await tollgate.createKey({ scopes: ['articles.read', 'articles.export'] }, page.accountId);
  expect(await outcome('/articles', { key: page.rawKey })).toBe('session_required');

  const { token } = (await mintSession(tollgate, turnstile, { rawKey: page.rawKey, origin })).json;
  const fromPage = { bearer: token, headers: { origin } };
  expect(await tollgate.call('/articles/1', fromPage)).toMatchObject({
    status: 200,
    headers: { 'access-control-allow-origin': origin, 'x-ratelimit-limit': '60' },
  });
  expect(await outcome('/articles/export', fromPage)).toBe('credential_not_allowed');
  expect(await outcome('/articles/export', { key: server.rawKey })).toBe(200);
});

test('prepaid: 100 trial calls, then naira, with its own prefix, expiry and error codes', async () => {
  await run('prepaid');
  const { rawKey: key, accountId } = await tollgate.createKey();
  expect(key).toMatch(/^live_sk_/);
  for (let call = 0; call < 100; call++) expect(await outcome('/addresses', { key })).toBe(200);
  expect(await outcome('/addresses', { key })).toBe('INSUFFICIENT_CREDITS');

  const topUp = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/billing/checkout`, {
    amountMinor: 200_000,
  });
  stripe.checkouts.complete(topUp.sessionId);
  await until(async () => (await outcome('/businesses', { key })) === 200);
  await until(async () => (await tollgate.call('/v1/usage', { key })).data.totalCallsAllTime === 101);
  expect((await tollgate.call('/v1/usage', { key })).data).toMatchObject({
    mode: 'credits',
    currency: 'ngn',
    creditsBalanceMinor: 198_000,
    creditsBalanceKobo: 198_000,
    creditsBalance: 1_980,
  });

  const second = await tollgate.createKey({}, accountId);
  expect((await tollgate.call('/v1/api-keys', { key })).data.keys).toHaveLength(2);
  expect(await outcome(`/v1/api-keys/${second.keyId}`, { key, method: 'DELETE' })).toBe(200);
  expect(await outcome('/addresses', { key: second.rawKey })).toBe('INVALID_API_KEY');

  expect(await outcome('/addresses', { key: 'live_sk_mistyped' })).toBe('INVALID_API_KEY');
  await tollgate.advanceClock(90 * DAY);
  expect(await outcome('/addresses', { key })).toBe('API_KEY_EXPIRED');
});

test('checkout: a key, the cookie or its JWT, and three keys at most, on its own routes', async () => {
  await run('checkout');
  const { rawKey, accountId } = await tollgate.createKey();
  const staff = await signIn(tollgate, accountId);
  const order = { body: { amount: 1 } };
  const replies = [
    await tollgate.call('/orders', { ...order, key: rawKey }),
    await staff.call('/orders', order),
    await tollgate.call('/orders', { ...order, bearer: staff.token }),
  ];
  expect(replies.map(({ json }) => json.headers['tollgate-account'])).toEqual([accountId, accountId, accountId]);
  expect(replies.map(({ text }) => text).join()).not.toContain(staff.token);
  expect([await outcome('/orders', order), await outcome('/status')]).toEqual(['credentials_required', 200]);

  const keyPath = `/api/users/${accountId}/checkout-api-key`;
  const more = [];
  for (const label of ['second', 'third', 'fourth']) more.push(await staff.call(keyPath, { body: { label } }));
  expect(more.map(({ status, error }) => error ?? status)).toEqual([201, 201, 'key_limit_reached']);
  const { id, rawKey: second } = more[0].json;
  expect((await staff.call(`${keyPath}s`)).json.keys).toMatchObject([{ label: 'third' }, { id, label: 'second' }, {}]);
  expect((await staff.call(`${keyPath}/${id}`, { method: 'DELETE' })).json.status).toBe('revoked');
  expect(await outcome('/orders', { ...order, key: second })).toBe('key_revoked');
});

test('documents: two hosts, explicit scopes, two keys a name, branded webhooks and a partner', async () => {
  await run('documents');
  const accountId = await tollgate.createAccount();
  const { secret } = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, {
    url: receiver.url,
    events: ['document.signed'],
  });
  const [bare, reader, trial] = await Promise.all(
    [{}, { scopes: ['documents.read'] }, { scopes: ['documents.read'], environment: 'test' }].map((fields) =>
      tollgate.createKey(fields, accountId),
    ),
  );
  const at = (host, { rawKey }, method) =>
    outcome('/documents', { key: rawKey, method, headers: { host: `${host}.example.com` } });
  expect([await at('api', bare), await at('api', reader), await at('api', reader, 'POST')]).toEqual([
    'insufficient_scope',
    200,
    'insufficient_scope',
  ]);
  expect([await at('sandbox', reader), await at('api', trial), await at('sandbox', trial)]).toEqual([
    'wrong_environment',
    'wrong_environment',
    200,
  ]);
  expect(sandbox.seen.at(-1).headers['folio-environment']).toBe('test');
  const usage = async () => (await tollgate.call('/v1/usage', { key: trial.rawKey })).data;
  await until(async () => (await usage()).testQuota.used === 1);
  expect(await usage()).toMatchObject({ quota: null, testQuota: { limit: 1_000, remaining: 999, per: 'month' } });

  const named = await Promise.all([1, 2, 3].map(() => newKey(accountId, { name: 'erp' })));
  expect(named.map(({ status }) => status).sort()).toEqual([201, 201, 409]);

  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/events`, {
    type: 'document.signed',
    data: { documentId: 'doc_1' },
  });
  const { headers, body } = await receiver.take('document.signed');
  const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(headers['folio-signature']);
  expect(signature).toBe(createHmac('sha256', secret).update(`${time}.${body}`).digest('hex'));

  const partner = await Partner.register(tollgate, { scopes: ['documents.read', 'documents.write'] });
  const { access_token: bearer } = await partner.connect(await signIn(tollgate, accountId), 'documents.read');
  expect([await outcome('/documents', { bearer }), await outcome('/documents', { bearer, method: 'POST' })]).toEqual([
    200,
    'insufficient_scope',
  ]);
});

test('stream: a trial, REST and WebSocket, six keys, and dunning that closes the socket', async () => {
  await run('stream');
  const email = 'trader@example.com';
  const link = stripe.checkouts.open({ prices: ['price_pro'], trialDays: 7 });
  const { customer, subscription } = stripe.checkouts.complete(link.id, { email, name: 'Trader' });
  const token = new URL(await mailbox.takeLink(email, /key/i)).hash.slice(1);
  const {
    rawKey: key,
    accountId,
    scopes,
  } = (await tollgate.call('/dashboard/api/first-key', { body: { token } })).data;
  expect(scopes).toEqual(expect.arrayContaining(['quotes.read', 'quotes.stream']));
  await until(async () => (await outcome('/quotes', { key })) === 200);
  expect((await tollgate.adminOrThrow('GET', `/accounts/${accountId}/billing`)).status).toBe('trialing');

  const more = await Promise.all([2, 3, 4, 5, 6, 7].map((number) => newKey(accountId, { name: `key ${number}` })));
  expect(more.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 201, 409]);

  const socket = new WebSocket(`${tollgate.url}/quotes/live`, { headers: { 'x-api-key': key } });
  await once(socket, 'open');
  const closed = once(socket, 'close');
  for (let attempt = 0; attempt < 5; attempt++) stripe.failPayment(subscription);
  expect((await closed).map(String)).toEqual(['1008', 'key_suspended']);
  stripe.payInvoices(customer);
  await until(async () => (await outcome('/quotes', { key })) === 200);
});

test('llm: the guide leads to a paid call, and the example adds cached prices and a trial', async () => {
  const model = await startModelApi();
  Object.assign(live.handlers, model.handlers);
  await model.close();
  const guide = /```yaml\n([^]*?)```/.exec(readFileSync(join(CHECKOUT, 'docs/llm.md'), 'utf8'))[1];
  const ask = { model: 'small', max_tokens: 100, messages: [{ role: 'user', content: 'Count to three.' }] };
  const chat = async (apiKey) =>
    (await new OpenAI({ apiKey, baseURL: `${tollgate.url}/v1` }).chat.completions.create(ask)).choices[0].message
      .content;
  const balanceBecomes = (key, exact) =>
    until(async () => (await tollgate.call('/v1/usage', { key })).data.creditsBalanceExact === exact);
  const json = async (...args) => JSON.parse((await tollgate.command(...args, '--json')).stdout);

  await run('llm', guide);
  const { accountId } = await json('accounts', 'create', '--name', 'Acme', '--email', 'dev@example.com');
  await json('credits', 'add', accountId, '500');
  const { rawKey: key } = await json('keys', 'create', accountId, '--name', 'First');
  expect([await chat(key), live.seen.at(-1).headers.authorization]).toEqual([TEXT, 'Bearer llm-key']);
  await balanceBecomes(key, '499.99808');

  const example = readFileSync(join(CHECKOUT, 'examples/llm.yaml'), 'utf8');
  const { upstreams, routes, plans, defaultPlan } = parse(example.replaceAll('http://127.0.0.1:9000', live.url));
  await tollgate.reload({ upstreams, routes, plans, defaultPlan });
  expect(await outcome('/v1/messages', { key, body: ask })).toBe(200);
  await balanceBecomes(key, '499.99697');
  expect(await chat((await tollgate.createKey({}, await tollgate.createAccount({ plan: 'trial' }))).rawKey)).toBe(TEXT);
});
