// Replaces the previous release's processes with this checkout's, one at a time, as a Deployment does.
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { SERVICES } from '@tollgate/contracts';
import { StripeStandIn } from '@tollgate/stand-ins';
import { ALLOW_LOOPBACK, CHECKOUT, Installation, portOf, ProductProcess, runCommand } from '@tollgate/testing';
import { startReceiver, startUpstream, twoPorts, until } from '@tollgate/testing';
import { startLoadBalancer } from '../cluster/load-balancer.ts';
import { RELEASE } from './release.ts';
import { Traffic } from './traffic.ts';

const PRICE_MINOR = 7;
const FIRST_TOP_UP_MINOR = 1_000_000;
const LIMIT = 150;
const SLOW = { timeout: 90_000 };
const cleanUps = [];
const withCleanUp = (one) => (cleanUps.push(() => one.close()), one);
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** The previous release as six processes, each kind behind a load balancer. */
async function startRelease() {
  const upstream = withCleanUp(await startUpstream());
  const stripe = withCleanUp(await StripeStandIn.start({ prices: { price_call: { amount: 1, metered: true } } }));
  const inService = { gateway: [] };
  const balance = async (name, urlOf) =>
    withCleanUp(await startLoadBalancer(() => inService[name].map((one) => portOf({ url: urlOf(one) })))).url;
  const serviceUrls = {};
  for (const name of SERVICES)
    serviceUrls[`TOLLGATE_${name.toUpperCase()}_URL`] = await balance(name, ({ url }) => url);
  const [url, adminUrl] = [await balance('gateway', (one) => one.url), await balance('gateway', (one) => one.adminUrl)];

  const tollgate = await Installation.start({
    shape: 'split',
    gateways: 2,
    realClock: true,
    env: stripe.env,
    config: {
      publicUrl: url,
      webhooks: ALLOW_LOOPBACK,
      management: { rateLimits: [{ limit: 100_000, window: '1s' }] },
      stripe: { apiBase: stripe.url, meterEvery: '1s' },
      plans: {
        free: { billing: 'free' },
        limited: { billing: 'free', rateLimits: [{ limit: LIMIT, window: '31d' }] },
        quota: { billing: 'free', quota: { limit: LIMIT, per: 'month' } },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: PRICE_MINOR },
        metered: { billing: 'subscription', stripePrices: ['price_call'], stripeMeter: 'calls' },
      },
      routes: [{ path: '/data', upstream: upstream.url }],
    },
    prepare({ processes, gateways, services }) {
      for (const name of SERVICES) inService[name] = [services[name]];
      inService.gateway = gateways;
      for (const one of processes) {
        one.launcher = join(RELEASE, 'bin/tollgate.js');
        one.args.push('--drain-delay', '2');
        Object.assign(one.env, serviceUrls);
      }
    },
  });
  withCleanUp(tollgate);
  stripe.deliveries.endpoint = `${url}/v1/stripe/webhook`;

  /** Starts a process from `checkout`, puts it in the old one's place once it is ready, and stops the old one. */
  async function replace(name, index, checkout) {
    const old = inService[name][index];
    const args = ['serve', name, '--config', tollgate.configFile, '--drain-delay', '2', '--no-migrate'];
    const next = new ProductProcess(args, old.env, await twoPorts());
    next.launcher = join(checkout, 'bin/tollgate.js');
    cleanUps.push(() => next.kill());
    await next.start();
    inService[name][index] = next;
    expect(await old.stop()).toBe(0);
  }
  return { tollgate, stripe, url, adminUrl, replace };
}

const GATEWAYS = [
  ['gateway', 0],
  ['gateway', 1],
];
const EACH_SERVICE = SERVICES.map((name) => [name, 0]);

test.each([
  ['gateways first', [...GATEWAYS, ...EACH_SERVICE]],
  ['gateways last', [...EACH_SERVICE.toReversed(), ...GATEWAYS]],
])(
  '%s: no call fails, and no unit of money is wrong',
  async (_name, order) => {
    const { tollgate, stripe, url, adminUrl, replace } = await startRelease();
    const receiver = withCleanUp(await startReceiver());
    await tollgate.adminOrThrow('POST', '/webhook-endpoints', { url: receiver.url, events: ['key.revoked'] });
    const keyOn = async (plan, fields = {}) =>
      tollgate.createKey({ scopes: ['keys.read'] }, await tollgate.createAccount({ plan, ...fields }));
    const { id: customer } = stripe.checkouts.addCustomer();
    const [free, limited, quota, prepaid, runsOut] = await Promise.all(
      ['free', 'limited', 'quota', 'prepaid', 'prepaid'].map((plan) => keyOn(plan)),
    );
    const metered = await keyOn('metered', { stripeCustomerId: customer });
    stripe.subscriptions.start(customer, ['price_call']);
    const read = ({ accountId }, path) => tollgate.adminOrThrow('GET', `/accounts/${accountId}${path}`);
    const topUp = ({ accountId }, amountMinor) =>
      tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor });
    await topUp(prepaid, FIRST_TOP_UP_MINOR);
    await topUp(runsOut, LIMIT * PRICE_MINOR + 3);
    await until(async () => (await tollgate.call('/data?status=500', { key: metered.rawKey })).status === 500);

    const gatewayUrls = () => tollgate.gateways.map((one) => one.url);
    const traffic = new Traffic({ url, adminUrl, adminToken: tollgate.env.TOLLGATE_ADMIN_TOKEN, gatewayUrls });
    cleanUps.push(() => traffic.stop());
    for (const key of [free, prepaid, metered]) traffic.startCalls(key);
    traffic.startLimitedCalls(limited, 'rate_limited');
    traffic.startLimitedCalls(quota, 'quota_exceeded');
    traffic.startLimitedCalls(runsOut, 'insufficient_credits');
    traffic.startTopUps(prepaid);
    traffic.startRevocations(await tollgate.createAccount());
    traffic.startManagement(free);
    const served = ({ rawKey }) => traffic.served.get(rawKey);
    async function step(name, change) {
      traffic.step = name;
      await change();
      const [calls, revocations] = [served(prepaid), traffic.revokedKeyIds.length];
      await until(
        () =>
          traffic.failures.length > 0 ||
          (served(prepaid) > calls + 40 && traffic.revokedKeyIds.length > revocations + 2),
        SLOW,
      );
      expect(traffic.failures).toEqual([]);
    }

    await step('before the upgrade', () => undefined);
    await step('migrate', async () =>
      expect(await runCommand(['migrate'], { env: tollgate.env })).toMatchObject({ code: 0 }),
    );
    for (const name of ['keys', 'billing']) await step(`restart the old ${name}`, () => replace(name, 0, RELEASE));
    for (const [name, index] of order) await step(`replace ${name} ${index}`, () => replace(name, index, CHECKOUT));
    await traffic.stop();
    expect(traffic.failures).toEqual([]);

    const totals = async () => ({
      calls: await Promise.all(
        [free, prepaid, metered, runsOut].map(async (key) => (await read(key, '/usage')).totalCallsAllTime),
      ),
      balances: await Promise.all(
        [prepaid, runsOut].map(async (key) => (await read(key, '/billing/ledger')).balanceMinor),
      ),
      reportedToStripe: stripe.meterTotal(customer, 'calls'),
      webhooks: [...new Set(receiver.received.map(({ event }) => event.data.keyId))].sort(),
    });
    const expected = {
      calls: [free, prepaid, metered, runsOut].map(served),
      balances: [FIRST_TOP_UP_MINOR + traffic.toppedUpMinor - served(prepaid) * PRICE_MINOR, 3],
      reportedToStripe: served(metered),
      webhooks: traffic.revokedKeyIds.toSorted(),
    };
    expect([limited, quota, runsOut].map(served)).toEqual([LIMIT, LIMIT, LIMIT]);
    await until(async () => (expect(await totals()).toEqual(expected), true), SLOW);
    const calls = [...traffic.served.values()].reduce((sum, count) => sum + count);
    process.stderr.write(
      `${calls} calls served and ${traffic.revokedKeyIds.length} keys revoked during the upgrade.\n`,
    );
  },
  600_000,
);
