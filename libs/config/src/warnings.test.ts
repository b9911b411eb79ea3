import { expect, test } from '@jest/globals';
import { loadEnvironment } from './environment.ts';
import { parseConfig } from './file/validate.ts';
import { configWarnings } from './warnings.ts';

const route = { path: '/', upstream: 'http://127.0.0.1:1' };
const warningsOf = (settings, variables = {}, services = undefined) =>
  configWarnings(parseConfig({ routes: [route], ...settings }), loadEnvironment(variables), services);

const SITE = { publicUrl: 'https://api.example.com', trustedProxies: ['10.0.0.1'] };
const STRIPE = { STRIPE_SECRET_KEY: 'sk_test_1', STRIPE_WEBHOOK_SECRET: 'whsec_1' };
const SMTP = { SMTP_URL: 'smtp://127.0.0.1' };
const plan = (fields) => ({ plans: { free: { billing: 'free' }, paid: fields } });
const SUBSCRIPTION = plan({ billing: 'subscription', stripePrices: ['price_1'] });
const CREDITS = { billing: 'credits', currency: 'usd', pricePerCall: 1 };
const PUBLISHABLE = { scopes: { read: { publishable: true } } };

test.each([
  [/^plans.paid .*STRIPE_SECRET_KEY/, SUBSCRIPTION, {}],
  [/^plans.paid .*only the operator/, plan(CREDITS), {}],
  [/^STRIPE_WEBHOOK_SECRET is not set/, SITE, { STRIPE_SECRET_KEY: 'sk_test_1' }],
  [/^STRIPE_WEBHOOK_SECRET has no effect/, {}, { STRIPE_WEBHOOK_SECRET: 'whsec_1' }],
  [/^stripe.firstKey/, { ...SITE, dashboard: { enabled: false } }, STRIPE],
  [/^publicUrl is not set/, {}, STRIPE],
  [/^publicUrl is not set/, { mail: { from: 'a@example.com' } }, SMTP],
  [/^SMTP_URL/, {}, { DATABASE_URL: 'postgres://db/tollgate' }],
  [/^mail.from/, { publicUrl: 'http://[::1]' }, SMTP],
  [/^webhooks.retrySchedule/, { webhooks: { retrySchedule: ['12h', '12h', '1h'] } }, {}],
  [/allowTestSecrets is on/, { sessions: { turnstile: { allowTestSecrets: true } } }, {}],
  [/is a test secret/, {}, { TURNSTILE_SECRET: '1x0000000000000000000000000000000AA' }],
  [/TURNSTILE_SECRET is not set/, PUBLISHABLE, {}],
  [/^sessions.ttl/, { sessions: { ttl: '9h' } }, {}],
  [/^routes\[0\] admits nobody.*OAuth/, { oauth: { enabled: false }, routes: [{ ...route, auth: 'oauth' }] }, {}],
  [/nobody.*dashboard is/, { dashboard: { enabled: false }, routes: [{ ...route, auth: ['oauth', 'dashboard'] }] }, {}],
  [
    /nobody.*not publishable/,
    { scopes: { write: {} }, routes: [{ ...route, auth: 'session', scopes: ['write'] }] },
    {},
  ],
  [/^routes\[0\] gets no requests.*basePath/, { routes: [{ ...route, path: '/v1/account/' }] }, {}],
  [/^routes\[0\] gets no requests.*dashboard.url/, { routes: [{ ...route, path: '/dashboard' }] }, {}],
  [/^routes\[0\].cost/, { routes: [{ ...route, auth: 'none', cost: 5 }] }, {}],
  [/^keys.hosts.test/, { keys: { hosts: { test: ['sandbox.example.com'] } } }, {}],
  [/^plans.paid.testQuota/, plan({ billing: 'free', testQuota: { limit: 1, per: 'day' } }), {}],
  [/^dashboard.url/, { dashboard: { enabled: false, url: 'https://app.example.com' } }, {}],
  [/trustedProxies is empty/, { publicUrl: SITE.publicUrl }, {}],
  [/^NATS_CREDS/, {}, { NATS_CREDS: 'BEGIN NATS USER JWT' }],
])('%s', (warning, settings, variables) => {
  expect(warningsOf(settings, variables)).toEqual([expect.stringMatching(warning)]);
});

test('what can work gets no warning', () => {
  expect(warningsOf({ management: { basePath: '/own' }, routes: [{ ...route, path: '/v1/account' }] })).toEqual([]);
  expect(warningsOf({ oauth: { enabled: false }, ...plan({ ...CREDITS, forSale: false }) })).toEqual([]);
  const variables = { ...STRIPE, ...SMTP, TURNSTILE_SECRET: 'real', DATABASE_URL: 'postgres://db/tollgate' };
  expect(warningsOf({ ...SITE, ...SUBSCRIPTION, ...PUBLISHABLE }, variables)).toEqual([]);
});

test("a process is warned only of its own services' variables", () => {
  const urls = Object.fromEntries(['KEYS', 'SESSIONS', 'BILLING'].map((name) => [`TOLLGATE_${name}_URL`, 'http://a']));
  expect(warningsOf(SUBSCRIPTION, urls, ['gateway'])).toEqual([expect.stringMatching(/^TOLLGATE_WEBHOOKS_URL/)]);
  expect(warningsOf(SUBSCRIPTION, {}, ['keys'])).toEqual([]);
  expect(warningsOf(SUBSCRIPTION, {}, ['billing'])).toHaveLength(1);
});
