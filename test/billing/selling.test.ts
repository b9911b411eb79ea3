import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { DAY, openShop, type Customer, type Shop } from './shop.ts';

let shop: Shop;
let tollgate: Shop['tollgate'];
let stripe: Shop['stripe'];

const subscription = (stripePrices: string[], more = {}) => ({ billing: 'subscription', stripePrices, ...more });

beforeAll(async () => {
  shop = await openShop({
    prices: {
      price_small: { amount: 3_000 },
      price_large: { amount: 12_000 },
      price_hidden: { amount: 50_000 },
      price_plus: { amount: 1_500 },
      price_plus_call: { amount: 2, metered: true },
      price_own_call: { amount: 3, metered: true },
      price_seats: { amount: 3, metered: 'seats' },
      price_euro: { amount: 20_000, currency: 'eur' },
    },
    plans: {
      small: subscription(['price_small'], { quota: { limit: 3, per: 'month' } }),
      large: subscription(['price_large'], { trialDays: 7 }),
      hidden: subscription(['price_hidden'], { forSale: false }),
      plus: subscription(['price_plus', 'price_plus_call'], { stripeMeter: 'calls' }),
      euro: subscription(['price_euro']),
    },
    stripe: { meterEvery: '1h' },
  });
  ({ tollgate, stripe } = shop);
});
afterEach(() => shop.resetStripe());
afterAll(() => shop?.close());

type Subscriber = Awaited<ReturnType<Shop['subscriber']>>;
const change = (one: Customer, body: object) => one.call('/v1/billing/plan', body);
const planOf = (one: Customer) => shop.enforced().then(async () => (await one.account()).plan);
const inStripe = ({ subscriptionId }: Subscriber) => stripe.account.get('subscription', subscriptionId);
const pricesOf = (one: Subscriber) => inStripe(one).items.data.map(({ price }) => price.id);
const lastInvoice = ({ subscriptionId }: Subscriber) => stripe.invoices.of(subscriptionId)[0];

async function use(one: Customer, calls: number) {
  for (let i = 0; i < calls; i++) expect(await one.verdict()).toBe('served');
  await until(async () => (await one.usage()).totalCallsAllTime === calls);
}

/** The requests that could change something in Stripe, from now on. */
function watchWrites() {
  const writes: string[] = [];
  stripe.onRequest = (line, moment) => {
    if (moment === 'received' && !line.startsWith('GET') && !line.endsWith('create_preview')) writes.push(line);
  };
  return writes;
}

describe('an upgrade', () => {
  test('is previewed without a change, then prorated and in force at once, with the quota that was used', async () => {
    const one = await shop.subscriber('small');
    await use(one, 3);
    await shop.advance(10 * DAY);
    const writes = watchWrites();
    const preview = (await change(one, { plan: 'scale', preview: true })).data;
    expect(preview).toMatchObject({
      preview: true,
      status: 'changed',
      priceId: 'price_scale',
      amountDueMinor: 4_600,
      currency: 'usd',
    });
    expect(Math.abs(Date.parse(preview.effectiveAt) - tollgate.now())).toBeLessThan(60_000);
    expect([writes, await planOf(one)]).toEqual([[], 'small']);

    stripe.deliveries.mode = 'drop';
    expect((await change(one, { plan: 'scale' })).data).toMatchObject({ status: 'changed', amountDueMinor: 4_600 });
    expect([await planOf(one), pricesOf(one), lastInvoice(one)]).toMatchObject([
      'scale',
      ['price_scale'],
      { status: 'paid', amount_due: 4_600 },
    ]);
    expect([await one.verdict(), await one.verdict(), await one.verdict()]).toEqual([
      'served',
      'served',
      'quota_exceeded',
    ]);
  });

  test('that is asked for twice at once, and whose answers are lost, is charged once', async () => {
    const one = await shop.subscriber('small');
    stripe.health = 'mute';
    await Promise.all([change(one, { plan: 'scale' }), change(one, { plan: 'scale' })]);
    stripe.health = 'up';
    expect((await change(one, { plan: 'scale' })).data.status).toBe('unchanged');
    expect(stripe.invoices.of(one.subscriptionId).reduce((sum, { amount_due }) => sum + amount_due, 0)).toBe(9_900);
  });

  test('waits for its invoice when the card fails, and lapses or is withdrawn with nothing owed', async () => {
    const [pays, waits, withdraws] = [
      await shop.subscriber('small'),
      await shop.subscriber('small'),
      await shop.subscriber('small'),
    ];
    for (const one of [pays, waits, withdraws]) {
      stripe.account.customer(one.customerId).declines = true;
      const { data } = await change(one, { plan: 'large' });
      expect(data).toMatchObject({
        status: 'payment_required',
        effectiveAt: null,
        invoiceUrl: expect.stringContaining(stripe.url),
      });
      expect([await planOf(one), await one.billing()]).toMatchObject([
        'small',
        { dunning: null, suspendsAt: null, pendingChange: { plan: 'large', invoice: { amountDueMinor: 9_000 } } },
      ]);
    }
    stripe.payInvoices(pays.customerId);
    await change(withdraws, { plan: 'small' });
    expect([await planOf(pays), lastInvoice(withdraws).status]).toEqual(['large', 'void']);
    await shop.advance(DAY);
    for (const one of [waits, withdraws]) {
      expect([await planOf(one), await one.verdict(), await one.billing()]).toMatchObject([
        'small',
        'served',
        { pendingChange: null, unpaidInvoices: [] },
      ]);
    }
  });

  test.each([
    ['flexible', 'plus', ['price_plus', 'price_plus_call'], 1_002],
    ['flexible', 'small', ['price_small'], 2_502],
    ['classic', 'plus', ['price_plus', 'price_plus_call'], 1_002],
    ['classic', 'small', ['price_small'], 2_502],
  ] as const)('of a metered plan in %s mode to %s invoices the usage so far', async (type, plan, prices, amount) => {
    const one = await shop.subscriber('metered');
    inStripe(one).billing_mode = { type };
    await use(one, 2);
    const reply = await tollgate.call('/v1/billing/plan', {
      key: one.rawKey,
      body: { plan },
      headers: { 'idempotency-key': 'up' },
    });
    expect([reply.data?.amountDueMinor, pricesOf(one), await planOf(one)]).toEqual([amount, prices, plan]);
    expect(await shop.alerts(one.customerId)).toEqual([]);
  });

  test("waits for a renewal that is still a draft, so that the old plan's price is not left unpaid", async () => {
    const one = await shop.subscriber('small');
    stripe.account.holdsRenewals = true;
    stripe.subscriptions.renew(one.subscriptionId);
    expect((await change(one, { plan: 'scale' })).json.message).toContain('renewal has yet to be charged');
    stripe.subscriptions.collect(lastInvoice(one).id);
    expect((await change(one, { plan: 'scale' })).data.status).toBe('changed');
  });

  test.each(['small', 'plus'])(
    'of a metered plan to %s changes nothing when the card fails, and loses no usage',
    async (plan) => {
      const one = await shop.subscriber('metered');
      await use(one, 2);
      stripe.account.customer(one.customerId).declines = true;
      expect(await change(one, { plan })).toMatchObject({
        status: 409,
        json: { message: expect.stringContaining('declined') },
      });
      expect([await planOf(one), pricesOf(one)]).toEqual(['metered', ['price_base', 'price_call']]);
      stripe.subscriptions.renew(one.subscriptionId);
      expect(lastInvoice(one).amount_due).toBe(502);
    },
  );

  test('ends a trial, unless the new plan has one too', async () => {
    const [ends, keeps] = [await shop.subscriber('pro'), await shop.subscriber('pro')];
    expect((await change(ends, { plan: 'scale' })).data.amountDueMinor).toBe(9_900);
    expect((await change(keeps, { plan: 'large' })).data.amountDueMinor).toBe(0);
    expect([await planOf(ends), inStripe(ends).status, await planOf(keeps), inStripe(keeps).status]).toEqual([
      'scale',
      'active',
      'large',
      'trialing',
    ]);
  });
});

describe('any other change', () => {
  test('takes effect when the period ends, even with every event lost', async () => {
    const [toMetered, toYearly, stays] = [
      await shop.subscriber('scale'),
      await shop.subscriber('scale'),
      await shop.subscriber('scale'),
    ];
    inStripe(toMetered).discounts = ['di_WELCOME'];
    const scheduled = {
      status: 'scheduled',
      amountDueMinor: 0,
      effectiveAt: (await toMetered.billing()).currentPeriodEnd,
    };
    expect([
      (await change(toMetered, { plan: 'metered', preview: true })).data,
      inStripe(toMetered).schedule,
    ]).toMatchObject([scheduled, undefined]);
    await change(toMetered, { plan: 'small' });
    expect((await change(toMetered, { plan: 'metered' })).data).toMatchObject(scheduled);
    expect((await change(toYearly, { plan: 'scale', priceId: 'price_scale_yearly' })).data.status).toBe('scheduled');
    await change(stays, { plan: 'small' });
    await change(stays, { plan: 'scale' });
    expect([
      await planOf(toMetered),
      (await toMetered.billing()).pendingChange,
      (await stays.billing()).pendingChange,
    ]).toMatchObject(['scale', { plan: 'metered', effectiveAt: scheduled.effectiveAt }, null]);

    stripe.deliveries.mode = 'drop';
    await stripe.advance(32 * DAY);
    await tollgate.advanceClock(32 * DAY);
    expect([await planOf(toMetered), pricesOf(toMetered), lastInvoice(toMetered).amount_due]).toEqual([
      'metered',
      ['price_base', 'price_call'],
      450,
    ]);
    expect([pricesOf(toYearly), pricesOf(stays), inStripe(toMetered).schedule]).toEqual([
      ['price_scale_yearly'],
      ['price_scale'],
      null,
    ]);
  });

  test('keeps a trial, and gives way to an upgrade', async () => {
    const one = await shop.subscriber('pro');
    await change(one, { plan: 'plus' });
    expect(inStripe(one).status).toBe('trialing');
    await change(one, { plan: 'large' });
    expect([await planOf(one), inStripe(one).schedule]).toEqual(['large', null]);
  });
});

describe('a change is refused', () => {
  test('for bad input, with a 400 and no write to Stripe', async () => {
    const one = await shop.subscriber('small');
    const writes = watchWrites();
    for (const [body, cause] of [
      [{}, 'plan:'],
      [{ plan: 'hidden' }, 'for sale'],
      [{ plan: 'free' }, 'for sale'],
      [{ plan: '__proto__' }, 'for sale'],
      [{ plan: 'prepaid' }, 'subscription plan'],
      [{ plan: 'euro' }, 'currency'],
      [{ plan: 'scale', priceId: 'price_large' }, 'priceId:'],
      [{ plan: 'scale', preview: 'yes' }, 'preview:'],
    ] as const) {
      expect(await change(one, body)).toMatchObject({ status: 400, json: { message: expect.stringContaining(cause) } });
    }
    expect(writes).toEqual([]);
  });

  test('while collection is paused', async () => {
    const one = await shop.subscriber('small');
    inStripe(one).pause_collection = { behavior: 'void' };
    expect([(await change(one, { plan: 'large' })).error, pricesOf(one)]).toEqual(['conflict', ['price_small']]);
  });

  test('to a key without billing.write and to a test key, as are automatic top-ups', async () => {
    const { accountId } = await shop.subscriber('small');
    const settings = { belowMinor: 500, amountMinor: 1_000, monthlyLimitMinor: 5_000 };
    for (const fields of [{ scopes: ['billing.read'] }, { scopes: ['billing.write'], environment: 'test' }]) {
      const { rawKey: key } = await tollgate.createKey(fields, accountId);
      const replies = [
        await tollgate.call('/v1/billing/plan', { key, body: { plan: 'large' } }),
        await tollgate.call('/v1/billing/auto-top-up', { key, method: 'PUT', body: settings }),
        await tollgate.call('/v1/billing/auto-top-up', { key, method: 'DELETE' }),
      ];
      expect(replies.map(({ status }) => status)).toEqual([403, 403, 403]);
    }
  });

  test('with no subscription, a debt, a cancellation or a schedule of the operator, and while Stripe is down', async () => {
    const [owes, leaves, planned] = [
      await shop.subscriber('small'),
      await shop.subscriber('small'),
      await shop.subscriber('scale'),
    ];
    await change(planned, { plan: 'small' });
    stripe.account.get('subscription_schedule', inStripe(planned).schedule).metadata = {};
    stripe.deliveries.mode = 'drop';
    stripe.failPayment(owes.subscriptionId);
    stripe.subscriptions.cancelAtPeriodEnd(leaves.subscriptionId);
    for (const one of [await shop.customer(), owes, leaves, planned])
      expect((await change(one, { plan: 'large' })).error).toBe('conflict');
    stripe.health = 'down';
    expect([(await change(planned, { plan: 'large' })).error, await planned.verdict()]).toEqual([
      'service_unavailable',
      'served',
    ]);
  });
});

test.each([
  ['price_own_call', []],
  ['price_seats', [expect.stringContaining('none of its prices bills the meter calls')]],
])('a subscription with the unlisted %s is shown to the operator only if its usage is lost', async (price, details) => {
  const one = await shop.subscriber('metered');
  inStripe(one).items.data[1].price = stripe.account.get('price', price);
  stripe.subscriptions.update(one.subscriptionId, {});
  await shop.settle();
  expect((await shop.alerts(one.customerId)).map(({ detail }) => detail)).toEqual(details);
});

test('a top-up under the minimum gets a 400 before Stripe is called, and so does one that only Stripe knows to be', async () => {
  const one = await shop.customer();
  const requests: string[] = [];
  stripe.onRequest = (line) => void (line.startsWith('POST') && requests.push(line));
  const reply = await one.call('/v1/billing/checkout', { plan: 'prepaid', amountMinor: 49 });
  expect([reply.status, reply.json.message, requests]).toEqual([400, expect.stringContaining('0.50 USD'), []]);
  expect((await one.call('/v1/billing/checkout', { plan: 'shilling', amountMinor: 5 })).status).toBe(400);
});

describe('tollgate billing check', () => {
  const check = async () => {
    const { problems } = await tollgate.adminOrThrow('GET', '/billing/check');
    return problems
      .map(({ severity, message }: any) => `${severity}: ${message}`)
      .filter((text: string) => !text.includes('Plan euro'));
  };
  const errors = (...patterns: RegExp[]) =>
    patterns.map((pattern) => expect.stringMatching(new RegExp(`^error: .*${pattern.source}`)));

  test('passes an account that is set up well, warns of another currency, and changes nothing', async () => {
    const before = JSON.stringify(stripe.account.state);
    expect(await tollgate.command('billing', 'check')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^warning \(prices\): Plan euro: .* eur.*\n$/),
    });
    expect(JSON.stringify(stripe.account.state)).toBe(before);
  });

  test('reports prices and meters', async () => {
    const [large, call] = [
      stripe.account.get('price', 'price_large'),
      stripe.account.get('billing.meter', 'mtr_calls'),
    ];
    large.active = false;
    call.default_aggregation.formula = 'count';
    const found = await check();
    large.active = true;
    call.default_aggregation.formula = 'sum';
    expect(found).toEqual(
      expect.arrayContaining([
        ...errors(/Plan large: it has no price/, /Plan metered: the meter calls must be active, and sum/),
        expect.stringMatching(/^warning: .*price_large is archived/),
      ]),
    );
  });

  test('reports the events that the endpoint lacks', async () => {
    const url = stripe.deliveries.endpoint!;
    stripe.account.destinations = [
      { url, events: ['*'], disabled: true },
      { url: 'https://example.com/other', events: ['*'] },
    ];
    expect(await check()).toEqual(errors(/No enabled webhook endpoint/));
    stripe.account.destinations = [
      { url, events: ['invoice.paid'] },
      { url, events: ['v1.invoice.voided'], thin: true },
    ];
    const found = await check();
    stripe.account.destinations = undefined;
    expect(found).toEqual(
      errors(/lacks these events: .*customer.deleted.*invoice.finalization_failed/, /no_meter_found/),
    );
    expect(found[0]).not.toMatch(/invoice.paid|invoice.voided/);
  });

  test("reports the key's permissions and the portal's settings, and exits with 1", async () => {
    const { portal, missingPermissions } = stripe.account;
    for (const name of ['subscription_write', 'dispute_read', 'payment_intent_write', 'webhook_read'])
      missingPermissions.add(`rak_${name}`);
    stripe.account.portal = {
      ...portal!,
      subscription_cancel: { enabled: true, mode: 'immediately', proration_behavior: 'none' },
      subscription_update: { enabled: true, proration_behavior: 'none' },
    };
    expect(await check()).toEqual([
      ...errors(
        /Subscriptions: write/,
        /Disputes: read/,
        /PaymentIntents: write/,
        /metered usage/,
        /without invoicing/,
      ),
      expect.stringMatching(/^warning: This was not checked.*Webhook Endpoints/),
    ]);
    stripe.account.portal = null;
    expect(await tollgate.command('billing', 'check')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('not activated'),
    });
    stripe.account.portal = portal;
  });

  test('reports a price that Stripe does not have', async () => {
    await shop.reconfigure((config) => (config.plans.typo = subscription(['price_typo'])));
    expect(await check()).toEqual(errors(/Stripe has no price price_typo/, /Plan typo: it has no price/));
  });
});

describe('stripe.checkout', () => {
  test('is off by default', async () => {
    const { sessionId } = await (await shop.customer()).buy({ plan: 'prepaid', amountMinor: 1_000 });
    expect(Object.values(stripe.account.get('checkout.session', sessionId).order)).not.toContain(true);
  });

  test('adds tax, takes a tax id and a promotion code, and invoices a top-up, whose credit is what was asked for', async () => {
    const checkout = { automaticTax: true, taxIdCollection: true, promotionCodes: true, invoices: true };
    await shop.reconfigure((config) => (config.stripe.checkout = checkout));
    const one = await shop.customer();
    const payer = { promotionCode: 'WELCOME', taxId: 'DE123456789' };
    const { sessionId } = await one.buy({ plan: 'prepaid', amountMinor: 1_000 }, payer);
    const { invoice } = stripe.account.get('checkout.session', sessionId);
    expect([stripe.account.get('invoice', invoice), (await one.usage()).creditsBalanceMinor]).toMatchObject([
      { amount_due: 1_080, status: 'paid' },
      1_000,
    ]);
    stripe.checkouts.refund(sessionId, 540);
    await shop.settle();
    expect((await one.usage()).creditsBalanceMinor).toBe(500);

    const bought = { ...one, ...(await one.buy({ plan: 'small' }, payer)) };
    expect(lastInvoice(bought).amount_due).toBe(3_240);
    expect((await change(one, { plan: 'large', preview: true })).data.amountDueMinor).toBe(9_720);
  });

  test('taxes an automatic top-up, and counts the tax toward its limit', async () => {
    const one = await shop.customer({ plan: 'prepaid' });
    const path = `/accounts/${one.accountId}`;
    const { customerId } = await one.buy({ amountMinor: 100, saveCard: true });
    await tollgate.adminOrThrow('PUT', `${path}/billing/auto-top-up`, {
      belowMinor: 500,
      amountMinor: 1_000,
      monthlyLimitMinor: 2_300,
    });
    await until(async () => (await one.usage()).creditsBalanceMinor === 1_100);
    await tollgate.adminOrThrow('POST', `${path}/credits`, { amountMinor: -1_000 });
    await until(async () => (await one.billing()).autoTopUp.pausedReason === 'monthly_limit');
    expect(
      stripe.account.all('charge').flatMap(({ customer, amount }) => (customer === customerId ? amount : [])),
    ).toEqual([1_200, 120]);
  });
});
