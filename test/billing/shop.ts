import { readFileSync } from 'node:fs';
import { StripeStandIn, type PriceOptions } from '@tollgate/stand-ins';
import {
  ALLOW_LOOPBACK,
  Installation,
  queryOnce,
  startMailbox,
  startUpstream,
  until,
  type InstallationOptions,
} from '@tollgate/testing';

export const DAY = 86_400_000;

const PRICES: Record<string, PriceOptions> = {
  price_pro: { amount: 2_900 },
  price_scale: { amount: 9_900 },
  price_scale_yearly: { amount: 99_000, interval: 'year' },
  price_base: { amount: 500 },
  price_call: { amount: 1, metered: true },
  price_other: { amount: 100 },
};

export type Shop = Awaited<ReturnType<typeof openShop>>;

export type Customer = Awaited<ReturnType<Shop['customer']>>;

interface ShopOptions extends Omit<InstallationOptions, 'config'> {
  /** Each is added to the usual ones. */
  prices?: Record<string, PriceOptions>;
  plans?: object;
  stripe?: object;
}

/** A Tollgate with plans of every kind, connected to a stand-in Stripe. */
export async function openShop({ prices, plans, stripe: settings, ...options }: ShopOptions = {}) {
  const [upstream, mailbox, stripe] = await Promise.all([
    startUpstream(),
    startMailbox(),
    StripeStandIn.start({ prices: { ...PRICES, ...prices } }),
  ]);
  stripe.deliveries.secrets.push('whsec_the_one_being_rolled_out');
  const tollgate = await Installation.start({
    ...options,
    env: { ...stripe.env, SMTP_URL: mailbox.url },
    config: {
      management: { rateLimits: [{ limit: 100_000, window: '1s' }] },
      keys: { defaultTtl: 'never' },
      webhooks: ALLOW_LOOPBACK,
      stripe: { apiBase: stripe.url, meterEvery: '1s', catchUpEvery: '1d', reconcileEvery: '3000d', ...settings },
      plans: {
        free: { billing: 'free' },
        hourly: { billing: 'free', rateLimits: [{ limit: 10, window: '1h' }] },
        pro: { billing: 'subscription', stripePrices: ['price_pro'], trialDays: 7 },
        scale: {
          billing: 'subscription',
          stripePrices: ['price_scale', 'price_scale_yearly'],
          quota: { limit: 5, per: 'month' },
        },
        metered: { billing: 'subscription', stripePrices: ['price_base', 'price_call'], stripeMeter: 'calls' },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 7 },
        shilling: { billing: 'credits', currency: 'ugx', pricePerCall: 50 },
        bespoke: { billing: 'credits', currency: 'usd', pricePerCall: 1, forSale: false },
        ...plans,
      },
      routes: [
        { path: '/data', upstream: upstream.url, testUpstream: upstream.url },
        { path: '/heavy', upstream: upstream.url, cost: 3 },
      ],
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;

  /** Until every event that was delivered has been acted on by billing. */
  async function settle() {
    await stripe.deliveries.settled();
    await until(async () => {
      const { pendingEvents, customersDue } = await tollgate.adminOrThrow('GET', '/stripe-events/progress');
      return pendingEvents + customersDue === 0;
    });
  }

  const sql = (text: string, ...values: unknown[]) => queryOnce(tollgate.env.DATABASE_URL!, text, values);

  /** Until the keys service has acted on all that billing has decided, in a single process. */
  async function enforced() {
    await settle();
    await until(async () => (await sql('SELECT FROM billing.outbox UNION ALL SELECT FROM keys.outbox')).length === 0);
  }

  /** The entries that need attention: all, or one customer's. */
  async function alerts(customerId?: string): Promise<any[]> {
    const { events } = await tollgate.adminOrThrow('GET', '/stripe-events?status=attention&limit=200');
    return events.filter((one: any) => customerId === undefined || one.customerId === customerId);
  }

  function withKey(accountId: string, rawKey: string) {
    const call = (path = '/data', body?: object) => tollgate.call(path, { key: rawKey, body });
    const verdict = async () => (await call()).error ?? 'served';
    return {
      accountId,
      rawKey,
      call,
      verdict,
      account: () => tollgate.adminOrThrow('GET', `/accounts/${accountId}`),
      billing: () => tollgate.adminOrThrow('GET', `/accounts/${accountId}/billing`),
      usage: () => tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`),
      becomes: (wanted: string) => until(async () => (await verdict()) === wanted, { what: `the verdict ${wanted}` }),
    };
  }

  async function customer(fields: object = {}) {
    const accountId = await tollgate.createAccount(fields);
    const { rawKey, keyId } = await tollgate.createKey({ scopes: ['billing.read', 'billing.write'] }, accountId);
    const one = withKey(accountId, rawKey);
    async function buy(order: object, payer: Parameters<typeof stripe.checkouts.complete>[1] = {}) {
      const reply = await one.call('/v1/billing/checkout', order);
      if (reply.status !== 201) throw new Error(reply.text);
      const session = stripe.checkouts.complete(reply.data.sessionId, payer);
      await settle();
      return { sessionId: session.id, customerId: session.customer!, subscriptionId: session.subscription! };
    }
    /** What a key that is made now gets. */
    const newKeyVerdict = async () => withKey(accountId, (await tollgate.createKey({}, accountId)).rawKey).verdict();
    return { ...one, keyId, buy, newKeyVerdict };
  }

  async function subscriber(plan = 'pro') {
    const one = await customer();
    const bought = await one.buy({ plan });
    await until(async () => (await one.account()).plan === plan);
    return { ...one, ...bought };
  }

  return {
    tollgate,
    stripe,
    upstream,
    mailbox,
    settle,
    enforced,
    alerts,
    sql,
    /** Undoes what a test did to Stripe, and ends every subscription, so that no later test waits for its renewals. */
    resetStripe() {
      Object.assign(stripe, { health: 'up', onRequest: undefined }).account.missingPermissions.clear();
      Object.assign(stripe.deliveries, { mode: 'deliver', shape: 'current' }).held.length = 0;
      stripe.account.dunning = { retryDays: [3, 3, 3, 3], finally: 'past_due' };
      stripe.account.holdsRenewals = false;
      for (const subscription of stripe.account.all('subscription')) subscription.status = 'canceled';
      for (const invoice of stripe.account.all('invoice')) invoice.next_payment_attempt = null;
    },
    withKey,
    customer,
    subscriber,
    async advance(ms: number) {
      await tollgate.advanceClock(ms);
      await stripe.advance(ms);
      await stripe.deliveries.resendHeld();
    },
    async reconfigure(edit: (config: any) => unknown) {
      const config = JSON.parse(readFileSync(tollgate.configFile, 'utf8'));
      edit(config);
      await tollgate.reload(config);
    },
    async reconcile() {
      await tollgate.adminOrThrow('POST', '/stripe-events/reconcile');
      await settle();
    },
    close: () => Promise.all([tollgate.close(), stripe.close(), upstream.close(), mailbox.close()]),
  };
}
