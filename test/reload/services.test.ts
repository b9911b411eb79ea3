import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  ALLOW_LOOPBACK,
  Installation,
  Partner,
  send,
  signIn,
  startReceiver,
  until,
  type Receiver,
} from '@tollgate/testing';
import { newCustomer, ROUTES } from '../webhooks/customer.ts';

const DAY = 86_400_000;
const free = { billing: 'free' } as const;
let tollgate: Installation;
let receiver: Receiver;

beforeAll(async () => {
  receiver = await startReceiver();
  const plans = { free, pro: { billing: 'subscription', stripePrices: ['price_1'] } } as const;
  tollgate = await Installation.start({ config: { routes: ROUTES, plans } });
});
afterAll(() => Promise.all([tollgate.close(), receiver.close()]));

const gauge = async () =>
  /^tollgate_config_last_reload_successful (\d)/m.exec((await send(tollgate.adminUrl, '/metrics')).text)?.[1];

test('start, check and reload warn of what cannot work', async () => {
  const warning = /plans\.pro is a subscription plan, but STRIPE_SECRET_KEY is not set/;
  expect(tollgate.logs).toMatch(warning);
  for (const result of await Promise.all(['check', 'reload'].map((name) => tollgate.command(name))))
    expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(warning) });
});

test('the endpoint needs the admin token, and is not on the public port', async () => {
  tollgate.configure({ keys: { prefixes: { secretLive: 'acme_' } } });
  const post = (url: string, bearer?: string) => send(url, '/admin/v1/reload', { method: 'POST', bearer });
  const { rawKey } = await tollgate.createKey();
  expect((await post(tollgate.adminUrl)).error).toBe('credentials_required');
  expect((await post(tollgate.adminUrl, rawKey)).error).toBe('invalid_token');
  expect((await post(tollgate.url, tollgate.env.TOLLGATE_ADMIN_TOKEN)).status).toBe(404);
  expect((await tollgate.admin('GET', '/reload')).status).toBe(404);
  expect((await tollgate.createKey()).rawKey).toMatch(/^sk_live_/);
});

test('the command names what changed, and what takes a restart', async () => {
  tollgate.configure({ limits: { cachedKeys: 100 } });
  expect((await tollgate.command('reload')).stdout).toBe(
    'Reloaded: gateway, keys, sessions, billing, webhooks.\nChanged: keys.prefixes.secretLive.\n' +
      'Unchanged until a restart: limits.cachedKeys.\n',
  );
  expect((await tollgate.createKey()).rawKey).toMatch(/^acme_/);
});

test('a bad file changes nothing, and its problems are logged and returned', async () => {
  const good = readFileSync(tollgate.configFile, 'utf8');
  tollgate.configure({ keys: { prefixes: { secretLive: 'other_' } }, defaultPlan: 'gone', brand: '?' });
  const { code, stdout } = await tollgate.command('reload', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    { error: 'invalid_configuration', message: expect.stringMatching(/2 problems:\n.*json:1: defaultPlan.*\n.*brand/) },
  ]);
  writeFileSync(tollgate.configFile, good.slice(0, 20));
  tollgate.gateways[0].signal('SIGHUP');
  await until(() => tollgate.logs.match(/"problems":.*was not reloaded/g)?.length === 2);
  expect([(await tollgate.createKey()).rawKey.slice(0, 5), await gauge()]).toEqual(['acme_', '0']);

  writeFileSync(tollgate.configFile, good);
  tollgate.gateways[0].signal('SIGHUP');
  await until(async () => (await gauge()) === '1');
});

test('webhooks follow the allowed networks, also over a connection that is open', async () => {
  const customer = await newCustomer(tollgate, { url: receiver.url.replace('127.0.0.1', 'localhost') });
  const attempt = async () => (await customer.attempted(await customer.send())).lastAttempt;
  expect((await attempt()).error).toContain('allowPrivateNetworks');
  await tollgate.reload({ webhooks: ALLOW_LOOPBACK });
  expect((await attempt()).responseStatus).toBe(200);
  await tollgate.reload({ webhooks: {} });
  expect((await attempt()).error).toContain('allowPrivateNetworks');
});

test('OAuth follows its settings, and its grants go on', async () => {
  const partner = await Partner.register(tollgate, {});
  const tokens = await partner.connect(await signIn(tollgate, await tollgate.createAccount()), 'openid');
  await tollgate.reload({ oauth: { accessTokenTtl: '2m' }, scopes: { added: {} } });
  const { json } = await partner.post('/oauth/token', {
    grant_type: 'refresh_token',
    refresh_token: tokens.refresh_token,
  });
  expect(json.expires_in).toBe(120);
  expect((await tollgate.call('/.well-known/openid-configuration')).json.scopes_supported).toContain('added');
});

test('the jobs that prune follow the retention', async () => {
  const customer = await newCustomer(tollgate, { url: receiver.url.replace('127.0.0.1', 'localhost') });
  await customer.attempted(await customer.send());
  const account = `/accounts/${customer.accountId}`;
  const kept = async () => [
    (await tollgate.admin('GET', `${account}/audit-log`)).text.includes('key.created'),
    (await tollgate.adminOrThrow('GET', `${account}/webhook-deliveries`)).deliveries.length > 0,
  ];
  expect(await kept()).toEqual([true, true]);
  await tollgate.reload({ keys: { auditRetention: '1d' }, webhooks: { retention: '2d' } });
  await tollgate.advanceClock(3 * DAY);
  await until(async () => !(await kept()).includes(true));
});
