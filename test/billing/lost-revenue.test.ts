import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { until } from '@tollgate/testing';
import { DAY, openShop, type Customer, type Shop } from './shop.ts';

let shop: Shop;
let tollgate: Shop['tollgate'];
let stripe: Shop['stripe'];

const subscription = (stripePrices: string[], stripeMeter?: string) => ({
  billing: 'subscription',
  stripePrices,
  stripeMeter,
});

beforeAll(async () => {
  shop = await openShop({
    prices: {
      price_gentle: { amount: 1_500 },
      price_old: { amount: 1_900, archived: true },
      price_new: { amount: 2_400, product: 'prod_renewed' },
      price_forgotten: { amount: 24_000, interval: 'year', product: 'prod_renewed' },
      price_retired: { amount: 900, archived: true },
      price_usage: { amount: 100, metered: true },
      price_no_meter: { amount: 1, metered: true },
      price_no_usage: { amount: 700 },
      price_pages: { amount: 1, metered: 'pages' },
      price_yearly_base: { amount: 5_000, interval: 'year' },
      price_monthly_usage: { amount: 1, metered: true },
    },
    plans: {
      gentle: { ...subscription(['price_gentle']), afterCancel: 'prepaid' },
      renewed: subscription(['price_old', 'price_new']),
      retired: subscription(['price_retired']),
      usage: subscription(['price_usage'], 'calls'),
      'no-meter': subscription(['price_no_meter']),
      'no-usage-price': subscription(['price_no_usage'], 'calls'),
      'wrong-meter': subscription(['price_pages'], 'calls'),
      'two-intervals': subscription(['price_yearly_base', 'price_monthly_usage'], 'calls'),
    },
  });
  ({ tollgate, stripe } = shop);
});
afterEach(() => shop.resetStripe());
afterAll(() => shop?.close());

const checkout = (one: Customer, order: object) =>
  tollgate.admin('POST', `/accounts/${one.accountId}/billing/checkout`, order);
const reasons = async (customerId: string) => (await shop.alerts(customerId)).map(({ reason }) => reason);
const verdict = (one: Customer) => shop.enforced().then(one.verdict);
const running = (customerId: string) =>
  stripe.account.all('subscription').filter((one) => one.customer === customerId && one.status !== 'canceled');
const failEveryRetry = (subscriptionId: string) => {
  do stripe.failPayment(subscriptionId);
  while (stripe.invoices.of(subscriptionId)[0].next_payment_attempt);
};

/** An account whose subscription the operator made in Stripe. */
async function subscribedInStripe(prices: string[], options = {}) {
  const { id: customerId } = stripe.checkouts.addCustomer();
  const one = await shop.customer({ stripeCustomerId: customerId });
  const { id: subscriptionId } = stripe.subscriptions.start(customerId, prices, options);
  await shop.enforced();
  return { ...one, customerId, subscriptionId };
}

async function useMeter(one: Customer & { customerId: string }) {
  expect(await one.verdict()).toBe('served');
  await until(() => stripe.meterTotal(one.customerId, 'calls') > 0);
}

describe('an account whose subscription ends', () => {
  test.each(['free', 'prepaid'])(
    'returns to the %s plan, where its old keys are revoked and a new one works',
    async (plan) => {
      const one = await shop.customer({ plan });
      if (plan === 'prepaid') await one.buy({ amountMinor: 700 });
      const { subscriptionId } = await one.buy({ plan: 'pro' });
      stripe.subscriptions.changePrice(subscriptionId, 'price_scale');
      await shop.enforced();
      stripe.subscriptions.cancel(subscriptionId);
      expect([await verdict(one), await one.newKeyVerdict()]).toEqual(['key_revoked', 'served']);
      expect((await one.account()).plan).toBe(plan);
      await until(async () => (await one.usage()).creditsBalanceMinor === (plan === 'prepaid' ? 693 : 0));
    },
  );

  test('returns also if it subscribed before earlier plans were recorded', async () => {
    const one = await shop.customer({ plan: 'hourly' });
    const { subscriptionId } = await one.buy({ plan: 'scale' });
    await shop.enforced();
    await shop.sql('UPDATE keys.billing_standings SET previous_plan = NULL');
    stripe.subscriptions.cancel(subscriptionId);
    await shop.enforced();
    expect((await one.account()).plan).toBe('hourly');
  });

  test('for non-payment is shown its debt, and returns with its keys once that is paid', async () => {
    stripe.account.dunning = { retryDays: [1], finally: 'canceled' };
    const one = await shop.subscriber('scale');
    failEveryRetry(one.subscriptionId);
    expect(await verdict(one)).toBe('key_suspended');
    expect((await one.billing()).dunning).toMatchObject({
      amountDueMinor: 9_900,
      invoiceUrl: expect.stringContaining(stripe.url),
    });
    stripe.payInvoices(one.customerId);
    expect([await verdict(one), (await one.account()).plan]).toEqual(['served', 'free']);
  });
});

describe('afterCancel', () => {
  test('moves the account when the period ends, and keeps its keys', async () => {
    const one = await shop.customer({ plan: 'prepaid' });
    await one.buy({ amountMinor: 700 });
    await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'free' });
    stripe.subscriptions.cancelAtPeriodEnd((await one.buy({ plan: 'gentle' })).subscriptionId);
    expect([await verdict(one), await one.billing()]).toMatchObject([
      'served',
      { plan: 'gentle', afterCancel: 'prepaid' },
    ]);
    await shop.advance(30 * DAY + 1_000);
    expect([await verdict(one), (await one.account()).plan]).toEqual(['served', 'prepaid']);
    await shop.mailbox.take((await one.account()).email, /ended/);
  });

  test.each(['payment_failed', 'cancellation_requested'])(
    'lifts no suspension (%s), but paying does',
    async (reason) => {
      const one = await shop.subscriber('gentle');
      failEveryRetry(one.subscriptionId);
      expect(await verdict(one)).toBe('key_suspended');
      stripe.subscriptions.cancel(one.subscriptionId, reason);
      expect([await verdict(one), await one.billing()]).toMatchObject([
        'key_suspended',
        { plan: 'prepaid', suspended: true, dunning: { amountDueMinor: 1_500 } },
      ]);
      stripe.payInvoices(one.customerId);
      expect(await verdict(one)).toBe('insufficient_credits');
    },
  );

  test('does not turn a balance into another currency', async () => {
    const one = await shop.customer({ plan: 'shilling' });
    await one.buy({ amountMinor: 1_000_000 });
    stripe.subscriptions.cancel((await one.buy({ plan: 'gentle' })).subscriptionId);
    expect([await verdict(one), (await one.account()).plan]).toEqual(['served', 'shilling']);
  });

  test.each(['pro', 'prepayed'])('cannot name %s', (afterCancel) => {
    const plans = {
      prepaid: { billing: 'free' },
      pro: { billing: 'subscription', stripePrices: ['price_pro'], afterCancel },
    };
    const config = { defaultPlan: 'pro', plans, routes: [{ path: '/', upstream: shop.upstream.url }] };
    expect(() => parseConfig(config)).toThrow(/afterCancel.*not a free or credits plan/);
  });
});

describe('someone who never pays', () => {
  test('stays suspended when Stripe writes the invoice off and the next one fails, and is shown both', async () => {
    stripe.account.dunning.invoice = 'uncollectible';
    const one = await shop.subscriber('scale');
    failEveryRetry(one.subscriptionId);
    expect(await verdict(one)).toBe('key_suspended');
    stripe.subscriptions.update(one.subscriptionId, { status: 'active' });
    expect(await verdict(one)).toBe('key_suspended');
    stripe.subscriptions.renew(one.subscriptionId);
    expect(await verdict(one)).toBe('key_suspended');
    expect((await one.billing()).unpaidInvoices).toMatchObject([{ amountDueMinor: 9_900 }, { amountDueMinor: 9_900 }]);
    stripe.payInvoices(one.customerId);
    expect([await verdict(one), (await one.billing()).unpaidInvoices]).toEqual(['served', []]);
  });

  test('is let back in when the operator forgives the invoice', async () => {
    const one = await shop.subscriber('scale');
    failEveryRetry(one.subscriptionId);
    expect(await verdict(one)).toBe('key_suspended');
    stripe.invoices.markUncollectible(stripe.invoices.of(one.subscriptionId)[0].id);
    expect([await verdict(one), (await one.billing()).dunning]).toEqual(['served', null]);
  });

  test('is not let back in by an invoice for nothing, nor by a new subscription that costs nothing to start', async () => {
    const one = await shop.subscriber('usage');
    await useMeter(one);
    failEveryRetry(one.subscriptionId);
    stripe.subscriptions.renew(one.subscriptionId);
    expect(stripe.account.get('subscription', one.subscriptionId).status).toBe('active');
    expect(await verdict(one)).toBe('key_suspended');
    stripe.subscriptions.cancel(one.subscriptionId, 'payment_failed');
    await shop.enforced();
    await one.buy({ plan: 'usage' });
    expect([await verdict(one), (await one.billing()).dunning.amountDueMinor]).toEqual(['key_suspended', 100]);
    stripe.payInvoices(one.customerId);
    expect(await verdict(one)).toBe('served');
  });

  test('has a deadline when past due with no open invoice, and while a debit or a transfer is awaited', async () => {
    const [pastDue, debit] = [await shop.subscriber('scale'), await shop.subscriber('scale')];
    const transfer = await subscribedInStripe(['price_scale'], { collection_method: 'send_invoice' });
    stripe.subscriptions.update(pastDue.subscriptionId, { status: 'past_due' });
    stripe.subscriptions.update(debit.subscriptionId, { paysByDebit: true });
    stripe.subscriptions.renew(debit.subscriptionId);
    for (const one of [pastDue, debit, transfer]) {
      expect([await verdict(one), await one.billing()]).toMatchObject([
        'served',
        { dunning: null, suspendsAt: expect.any(String) },
      ]);
    }
    stripe.deliveries.mode = 'drop';
    await shop.advance(22 * DAY);
    expect([await verdict(pastDue), await verdict(debit), await verdict(transfer)]).toEqual([
      'key_suspended',
      'key_suspended',
      'served',
    ]);
  });

  test('is shown to the operator when only the newest invoice is paid', async () => {
    const one = await shop.subscriber('scale');
    failEveryRetry(one.subscriptionId);
    stripe.subscriptions.renew(one.subscriptionId);
    stripe.invoices.pay(stripe.invoices.of(one.subscriptionId)[0].id);
    expect([await verdict(one), await reasons(one.customerId)]).toEqual(['served', ['unpaid_invoice']]);
    expect((await one.billing()).unpaidInvoices).toHaveLength(1);
  });
});

describe('usage that Stripe would never invoice', () => {
  test.each(['no-meter', 'no-usage-price', 'wrong-meter', 'two-intervals'])('is not sold: %s', async (plan) => {
    const one = await shop.customer();
    expect(await checkout(one, { plan })).toMatchObject({
      status: 400,
      json: { message: expect.stringContaining('not for sale') },
    });
    expect((await one.billing()).plans.map((offer: any) => offer.plan)).not.toContain(plan);
  });

  test.each(['price_base', 'price_call', 'price_no_meter', 'price_pages'])(
    'is shown for a subscription to %s alone',
    async (price) => {
      const one = await subscribedInStripe([price]);
      expect([await one.verdict(), await reasons(one.customerId)]).toEqual(['served', ['not_invoiced']]);
    },
  );

  test('is shown when a cancellation discards it, and not when it is invoiced', async () => {
    const [discarded, invoiced] = [await shop.subscriber('metered'), await shop.subscriber('metered')];
    await Promise.all([useMeter(discarded), useMeter(invoiced)]);
    stripe.subscriptions.cancel(discarded.subscriptionId);
    stripe.subscriptions.cancel(invoiced.subscriptionId, 'cancellation_requested', { invoiceNow: true });
    await shop.enforced();
    expect([await reasons(discarded.customerId), await reasons(invoiced.customerId)]).toEqual([['not_invoiced'], []]);
  });

  test('is shown while an invoice cannot be finalized', async () => {
    const one = await shop.subscriber('scale');
    stripe.subscriptions.update(one.subscriptionId, { automatic_tax: { enabled: true } });
    stripe.subscriptions.renew(one.subscriptionId);
    expect([await verdict(one), await shop.alerts(one.customerId)]).toMatchObject([
      'served',
      [{ reason: 'invoice_not_finalized', detail: expect.stringContaining('location') }],
    ]);
    const [draft] = stripe.invoices.of(one.subscriptionId);
    stripe.account.customer(one.customerId).address = { country: 'DE' };
    stripe.invoices.finalize(draft.id);
    stripe.invoices.pay(draft.id);
    await shop.enforced();
    expect(await reasons(one.customerId)).toEqual([]);
  });

  test.each(['keep_as_draft', 'mark_uncollectible', 'void'] as const)(
    'is shown while collection is paused: %s',
    async (behavior) => {
      const one = await shop.subscriber('scale');
      stripe.subscriptions.update(one.subscriptionId, { pause_collection: { behavior } });
      stripe.subscriptions.renew(one.subscriptionId);
      expect([await verdict(one), await reasons(one.customerId)]).toEqual(['served', ['not_invoiced']]);
      expect((await one.billing()).unpaidInvoices).toEqual([]);
    },
  );
});

describe('a customer has one subscription, and one trial', () => {
  test('of checkouts that are opened together, one can be paid, and a top-up is left open', async () => {
    const one = await shop.customer();
    const topUp = (await checkout(one, { plan: 'prepaid', amountMinor: 500 })).data;
    const replies = await Promise.all(['pro', 'scale', 'pro', 'metered'].map((plan) => checkout(one, { plan })));
    const statuses = [topUp, ...replies.map(({ data }) => data)].map(
      ({ sessionId }) => stripe.account.get('checkout.session', sessionId).status,
    );
    expect(statuses.sort()).toEqual(['expired', 'expired', 'expired', 'open', 'open']);
  });

  test.each(['POST /v1/checkout/sessions', '/expire'])(
    'when the first checkout is paid just before %s for the second',
    async (step) => {
      const one = await shop.customer();
      const first = (await checkout(one, { plan: 'pro' })).data.sessionId;
      stripe.deliveries.mode = 'drop';
      stripe.onRequest = (line, moment) => {
        if (
          moment === 'received' &&
          line.endsWith(step) &&
          stripe.account.get('checkout.session', first).status === 'open'
        )
          stripe.checkouts.complete(first);
      };
      expect((await checkout(one, { plan: 'scale' })).error).toBe('conflict');
      expect(stripe.account.all('checkout.session')[0].status).toBe('expired');
    },
  );

  test('while a bank debit clears, and after it has failed', async () => {
    const one = await shop.customer();
    const { sessionId, customerId } = await one.buy({ plan: 'scale' }, { delayed: true });
    expect([(await checkout(one, { plan: 'scale' })).error, (await one.billing()).canCheckout]).toEqual([
      'conflict',
      false,
    ]);
    stripe.checkouts.settle(sessionId, false);
    await shop.enforced();
    const { subscriptionId } = await one.buy({ plan: 'scale' });
    expect([running(customerId), await verdict(one)]).toMatchObject([[{ id: subscriptionId }], 'served']);
  });

  test('also when no event told of the first', async () => {
    const one = await shop.customer();
    stripe.deliveries.mode = 'drop';
    const [older, newer] = [(await checkout(one, { plan: 'pro' })).data, (await checkout(one, { plan: 'pro' })).data];
    await shop.enforced();
    const { subscription } = stripe.checkouts.complete(newer.sessionId);
    expect((await checkout(one, { plan: 'pro' })).error).toBe('conflict');
    stripe.subscriptions.cancel(subscription!);
    expect(() => stripe.checkouts.complete(older.sessionId)).toThrow('closed');
    const again = stripe.checkouts.complete((await checkout(one, { plan: 'pro' })).data.sessionId);
    expect(stripe.account.get('subscription', again.subscription).status).toBe('active');
  });
});

describe('a dispute', () => {
  test("of a subscription's invoice is shown, and suspends once it is lost, until the operator marks it settled", async () => {
    const one = await shop.subscriber('scale');
    const [invoice] = stripe.invoices.of(one.subscriptionId);
    const dispute = stripe.payments.dispute(stripe.invoices.paymentOf(invoice.id));
    expect([await verdict(one), await reasons(one.customerId)]).toEqual(['served', ['dispute']]);
    stripe.subscriptions.renew(one.subscriptionId);
    stripe.payments.updateDispute(dispute.id, 'lost');
    expect([await verdict(one), await reasons(one.customerId)]).toEqual(['key_suspended', ['chargeback']]);
    expect((await one.billing()).chargeback).toEqual({ amountMinor: 9_900, currency: 'usd' });
    stripe.invoices.update(invoice.id, { metadata: { tollgate_settled: 'true' } });
    expect([await verdict(one), await reasons(one.customerId)]).toEqual(['served', []]);
  });

  test('that is lost after the cancellation suspends the plan that the account returned to', async () => {
    const one = await shop.subscriber('scale');
    stripe.subscriptions.cancel(one.subscriptionId);
    await shop.enforced();
    stripe.payments.dispute(stripe.invoices.paymentOf(stripe.invoices.of(one.subscriptionId)[0].id), 'lost');
    await shop.enforced();
    expect([await one.newKeyVerdict(), await one.billing()]).toMatchObject([
      'key_suspended',
      { plan: 'free', suspended: true },
    ]);
    await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'hourly' });
    await shop.enforced();
    expect(await one.newKeyVerdict()).toBe('served');
  });

  test('of a top-up takes the credit only while it holds the money, and an inquiry never', async () => {
    const one = await shop.customer({ plan: 'prepaid' });
    const { id } = stripe.checkouts.dispute((await one.buy({ amountMinor: 700 })).sessionId, 'warning_needs_response');
    const balances = [];
    for (const status of [
      'warning_needs_response',
      'warning_under_review',
      'needs_response',
      'prevented',
      'lost',
      'won',
    ]) {
      stripe.payments.updateDispute(id, status);
      await shop.settle();
      balances.push((await one.usage()).creditsBalanceMinor);
    }
    expect(balances).toEqual([700, 700, 0, 700, 0, 700]);
  });
});

describe('a customer that is deleted in Stripe', () => {
  test.each(['deliver', 'drop'] as const)(
    'loses its subscription, and checkout makes another (events: %s)',
    async (mode) => {
      const one = await shop.subscriber();
      await shop.enforced();
      stripe.deliveries.mode = mode;
      stripe.deleteCustomer(one.customerId);
      if (mode === 'deliver') {
        expect([await verdict(one), await one.billing()]).toMatchObject([
          'key_revoked',
          { status: 'canceled', canOpenPortal: false },
        ]);
      }
      const reply = await checkout(one, { plan: 'pro' });
      expect(reply.status).toBe(201);
      stripe.deliveries.mode = 'deliver';
      const { customer } = stripe.checkouts.complete(reply.data.sessionId);
      expect([await verdict(one), await one.newKeyVerdict()]).toEqual(['key_revoked', 'served']);
      expect([await one.account(), (await one.billing()).status]).toMatchObject([
        { stripeCustomerId: customer, plan: 'pro' },
        'active',
      ]);
      expect(await reasons(one.customerId)).toEqual([]);
    },
  );

  test('keeps its credit, and can buy more', async () => {
    const one = await shop.customer({ plan: 'prepaid' });
    stripe.deleteCustomer((await one.buy({ amountMinor: 700 })).customerId);
    await one.buy({ amountMinor: 300 });
    expect((await one.usage()).creditsBalanceMinor).toBe(1_000);
  });
});

describe('erasing an account', () => {
  test('shows its live subscription to the operator, and closes its checkouts', async () => {
    const [one, undecided] = [await shop.subscriber('scale'), await shop.customer()];
    const { sessionId } = (await checkout(undecided, { plan: 'pro' })).data;
    for (const { accountId } of [one, undecided]) await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
    await shop.enforced().then(shop.settle);
    expect([running(one.customerId).length, await reasons(one.customerId)]).toEqual([1, ['erased_account']]);
    expect(stripe.account.get('checkout.session', sessionId).status).toBe('expired');
    stripe.subscriptions.cancel(one.subscriptionId);
    await shop.enforced();
    expect(await reasons(one.customerId)).toEqual([]);
  });

  test('cancels it on request, with its usage invoiced, also if Stripe is down at the time', async () => {
    const one = await shop.subscriber('metered');
    const { id: otherProduct } = stripe.subscriptions.start(one.customerId, ['price_other']);
    await shop.enforced();
    stripe.health = 'down';
    await one.call('/heavy');
    await until(async () => (await one.usage()).totalCallsAllTime === 1);
    expect((await tollgate.command('accounts', 'erase', one.accountId, '--yes', '--cancel-subscription')).code).toBe(0);
    await until(async () => (await tollgate.adminOrThrow('GET', '/stripe-events/progress')).customersFailing === 1);
    stripe.health = 'up';
    await until(() => running(one.customerId).length === 1);
    await shop.settle();
    expect([running(one.customerId)[0].id, stripe.invoices.of(one.subscriptionId)[0].amount_due]).toEqual([
      otherProduct,
      3,
    ]);
    expect(await reasons(one.customerId)).toEqual([]);
  });
});

test('a status that Tollgate does not know gives no access, and is shown', async () => {
  const one = await shop.subscriber('scale');
  stripe.subscriptions.update(one.subscriptionId, { status: 'hibernating' });
  expect([await verdict(one), await reasons(one.customerId)]).toEqual(['subscription_inactive', ['unknown_status']]);
});

test('an archived price is honoured for its subscribers, and not offered', async () => {
  const [loyal, one] = [await subscribedInStripe(['price_old']), await shop.customer()];
  expect([await loyal.verdict(), (await loyal.account()).plan, await reasons(loyal.customerId)]).toEqual([
    'served',
    'renewed',
    [],
  ]);
  const offers = (await one.billing()).plans.filter(({ plan }: any) => plan === 'renewed' || plan === 'retired');
  expect(offers).toMatchObject([{ plan: 'renewed', prices: [{ priceId: 'price_new' }] }]);
  for (const order of [{ plan: 'retired' }, { plan: 'renewed', priceId: 'price_old' }])
    expect((await checkout(one, order)).status).toBe(400);
  const { subscriptionId } = await one.buy({ plan: 'renewed' });
  expect(stripe.account.get('subscription', subscriptionId).items.data[0].price.id).toBe('price_new');
});

describe('another product on the same Stripe account', () => {
  test('needs no attention, whoever buys it and whatever becomes of the payment', async () => {
    const ours = await shop.subscriber('scale');
    const before = await shop.alerts();
    const { checkouts } = stripe;
    checkouts.refund(checkouts.complete(checkouts.open({ amount: 900 }).id, { guest: true }).id);
    checkouts.dispute(checkouts.complete(checkouts.open({ amount: 900 }).id).id, 'lost');
    checkouts.dispute(checkouts.complete(checkouts.open({ amount: 900, customer: ours.customerId }).id).id, 'lost');
    const theirs = checkouts.complete(checkouts.open({ prices: ['price_other'] }).id);
    failEveryRetry(stripe.subscriptions.start(ours.customerId, ['price_other']).id);
    await shop.settle();
    stripe.deleteCustomer(theirs.customer!);
    expect([await verdict(ours), (await ours.billing()).unpaidInvoices, await shop.alerts()]).toEqual([
      'served',
      [],
      before,
    ]);
  });

  test('is told from a sale of ours that went astray', async () => {
    const { checkouts } = stripe;
    const unlisted = checkouts.complete(checkouts.open({ prices: ['price_forgotten'] }).id);
    const guest = checkouts.complete(checkouts.open({ amount: 900, metadata: { tollgate_plan: 'prepaid' } }).id, {
      guest: true,
    });
    await shop.settle();
    expect(await reasons(unlisted.customer!)).toEqual(['unknown_price']);
    expect(await shop.alerts()).toContainEqual(
      expect.objectContaining({ objectId: guest.id, reason: 'unknown_customer' }),
    );
  });

  test('shows an event type that is of no use once', async () => {
    for (let i = 0; i < 6; i++)
      await stripe.deliveries.send({ id: `evt_sale_${i}`, type: 'payment_intent.created', livemode: false });
    expect((await shop.alerts()).filter(({ type }) => type === 'payment_intent.created')).toHaveLength(1);
  });
});

describe('a permission that the key lacks', () => {
  const shown = async () => (await shop.alerts()).filter(({ reason }) => reason === 'missing_permission');

  test('is shown once by its name, and the payer gets their plan when it is granted', async () => {
    const payers = [await shop.customer(), await shop.customer()];
    const sessions = await Promise.all(payers.map((one) => checkout(one, { plan: 'scale' })));
    stripe.account.missingPermissions.add('rak_invoice_read');
    for (const { data } of sessions) stripe.checkouts.complete(data.sessionId);
    await until(async () => (await shown()).length > 0, { timeout: 15_000 });
    expect(await shown()).toMatchObject([{ detail: expect.stringMatching(/Invoices: read.*rak_invoice_read/) }]);
    expect(JSON.stringify(await shown()) + tollgate.logs).not.toContain('3kQz9p');
    stripe.account.missingPermissions.clear();
    await shop.advance(10_000);
    await shop.enforced();
    expect(await Promise.all(payers.map((one) => one.account()))).toMatchObject([{ plan: 'scale' }, { plan: 'scale' }]);
    await until(async () => (await shown()).length === 0);
  });

  test('is shown when it stops a checkout, whose transaction is rolled back', async () => {
    const one = await shop.customer();
    stripe.account.missingPermissions.add('rak_checkout_session_write');
    const reply = await tollgate.admin(
      'POST',
      `/accounts/${one.accountId}/billing/checkout`,
      { plan: 'pro' },
      { 'idempotency-key': 'a' },
    );
    expect([reply.error, reply.json.message]).toEqual([
      'not_configured',
      expect.stringContaining('Checkout Sessions: write'),
    ]);
    await until(async () => (await shown()).length === 1);
  });
});
