import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { queryOnce, send, startReceiver, until } from '@tollgate/testing';
import fc from 'fast-check';
import { DAY, openShop, type Customer, type Shop } from './shop.ts';

let shop: Shop;
let tollgate: Shop['tollgate'];
let stripe: Shop['stripe'];

beforeAll(async () => {
  shop = await openShop();
  ({ tollgate, stripe } = shop);
});
afterEach(() => shop.resetStripe());
afterAll(() => shop?.close());

const events = async (status: string) =>
  (await tollgate.adminOrThrow('GET', `/stripe-events?status=${status}&limit=200`)).events;
const attentionFor = (customerId: string) => shop.alerts(customerId);
const accountsOf = async (customerId: string) =>
  (await tollgate.adminOrThrow('GET', `/accounts?stripeCustomerId=${customerId}`)).accounts;
const redeem = (link: string) =>
  tollgate.call('/dashboard/api/first-key', { body: { token: new URL(link).hash.slice(1) } });
const post = (body: string, signature: string) =>
  tollgate.call('/v1/stripe/webhook', { body, headers: { 'stripe-signature': signature } });

describe('subscriptions', () => {
  test.each(['current', 'legacy', 'thin'] as const)('follow events of the %s shape', async (shape) => {
    stripe.deliveries.shape = shape;
    const one = await shop.subscriber();
    for (let attempt = 0; attempt < 5; attempt++) stripe.failPayment(one.subscriptionId);
    await one.becomes('key_suspended');
    stripe.payInvoices(one.customerId);
    await one.becomes('served');
  });

  test('a subscription plan with no subscription, or a paused one, is inactive', async () => {
    expect(await (await shop.customer({ plan: 'pro' })).verdict()).toBe('subscription_inactive');
    const one = await shop.subscriber();
    stripe.subscriptions.update(one.subscriptionId, { status: 'paused' });
    await one.becomes('subscription_inactive');
  });

  test('each failure is announced once, and paying does not lift a support hold', async () => {
    const receiver = await startReceiver();
    const one = await shop.subscriber();
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/webhook-endpoints`, { url: receiver.url });
    stripe.deliveries.mode = 'duplicate';
    for (let attempt = 1; attempt <= 5; attempt++) {
      stripe.failPayment(one.subscriptionId);
      expect((await receiver.take('subscription.payment_failed')).event.data).toMatchObject({
        attempt,
        attemptsLeft: 5 - attempt,
      });
    }
    await receiver.take('subscription.suspended');
    await one.becomes('key_suspended');
    expect((await one.call('/v1/billing/portal', {})).data.url).toContain(stripe.url);

    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/suspensions`, { reason: 'support' });
    stripe.payInvoices(one.customerId);
    await receiver.take('subscription.restored');
    await until(async () => (await one.account()).suspensions.join() === 'support');
    expect(await one.verdict()).toBe('key_suspended');
    expect(receiver.received.filter(({ event }) => event.type === 'subscription.payment_failed')).toHaveLength(5);
    await receiver.close();
  });

  test("Stripe's cancellation for non-payment only suspends, and subscribing again restores the key with no new trial", async () => {
    stripe.account.dunning = { retryDays: [1], finally: 'canceled' };
    const one = await shop.subscriber();
    stripe.failPayment(one.subscriptionId);
    stripe.failPayment(one.subscriptionId);
    await one.becomes('key_suspended');
    await one.buy({ plan: 'pro' });
    await one.becomes('served');
    expect((await one.billing()).status).toBe('active');
  });

  test('two warm keys follow a change of price, a suspension and a restoration', async () => {
    const one = await shop.subscriber();
    const keys = [one, shop.withKey(one.accountId, (await tollgate.createKey({}, one.accountId)).rawKey)];
    const plans = () => Promise.all(keys.map(async (key) => (await key.call()).json.headers['tollgate-plan']));
    expect(await plans()).toEqual(['pro', 'pro']);
    stripe.subscriptions.changePrice(one.subscriptionId, 'price_base');
    await until(async () => (await plans())[0] === 'metered');
    expect(await plans()).toEqual(['metered', 'metered']);
    stripe.subscriptions.update(one.subscriptionId, { status: 'unpaid' });
    await one.becomes('key_suspended');
    expect(await keys[1].verdict()).toBe('key_suspended');
    stripe.subscriptions.update(one.subscriptionId, { status: 'active' });
    await one.becomes('served');
    expect(await keys[1].verdict()).toBe('served');
  });

  test('a deletion and then an older active update, twice, leave it cancelled', async () => {
    const one = await shop.subscriber();
    stripe.deliveries.mode = 'hold';
    stripe.subscriptions.update(one.subscriptionId, { status: 'active' });
    stripe.subscriptions.cancel(one.subscriptionId);
    const [update, deletion] = stripe.deliveries.held;
    for (const event of [deletion, update, update]) {
      expect(await stripe.deliveries.send(event)).toBe(200);
      await shop.settle();
    }
    await one.becomes('key_revoked');
    expect((await one.billing()).status).toBe('canceled');
  });

  test('a cancellation revokes nothing while another subscription is live', async () => {
    const one = await shop.subscriber();
    stripe.subscriptions.start(one.customerId, ['price_scale']);
    await shop.settle();
    expect(await attentionFor(one.customerId)).toContainEqual(
      expect.objectContaining({ reason: 'several_subscriptions' }),
    );
    stripe.subscriptions.cancel(one.subscriptionId);
    await shop.enforced();
    await until(async () => (await one.account()).plan === 'scale');
    expect([await one.verdict(), await attentionFor(one.customerId)]).toEqual(['served', []]);
  });

  test('a cancellation spares the keys while a subscription to a price that no plan lists is live', async () => {
    const one = await shop.subscriber();
    const custom = stripe.subscriptions.start(one.customerId, ['price_other']);
    stripe.subscriptions.cancel(one.subscriptionId);
    await shop.enforced();
    stripe.subscriptions.changePrice(custom.id, 'price_scale');
    await until(async () => (await one.account()).plan === 'scale');
    expect(await one.verdict()).toBe('served');
  });

  test('a change of price that restarts the period does not hand out the quota again', async () => {
    const one = await shop.subscriber('scale');
    for (let i = 0; i < 5; i++) await one.call();
    await until(async () => (await one.usage()).quota.remaining === 0);
    await shop.advance(13 * DAY);
    // As Stripe does when the interval changes. It gives back the price of the 17 days that were left.
    const { account } = stripe;
    const period = { current_period_start: account.now, current_period_end: account.now + 365 * DAY };
    const data = [{ price: account.get('price', 'price_scale_yearly'), ...period }];
    stripe.subscriptions.update(one.subscriptionId, { items: { object: 'list', data } });
    await shop.settle();
    expect([await one.verdict(), await one.verdict(), await one.verdict(), await one.verdict()]).toEqual([
      'served',
      'served',
      'served',
      'quota_exceeded',
    ]);
  });

  test('a cancellation that reaches the keys service late spares the keys made since', async () => {
    const one = await shop.subscriber();
    // The keys service's handler fails, and keeps the event for later.
    const alter = (change: string) =>
      queryOnce(tollgate.env.DATABASE_URL!, `ALTER TABLE keys.billing_standings ${change}`);
    await alter('ADD CONSTRAINT broken CHECK (false) NOT VALID');
    stripe.subscriptions.cancel(one.subscriptionId);
    await shop.settle();
    stripe.subscriptions.start(one.customerId, ['price_pro']);
    await shop.settle();
    const later = shop.withKey(one.accountId, (await tollgate.createKey({}, one.accountId)).rawKey);
    await alter('DROP CONSTRAINT broken');
    await shop.advance(6_000);
    await one.becomes('key_revoked');
    expect(await later.verdict()).toBe('served');
  });

  test('an account that the operator moves off its plan no longer depends on the subscription', async () => {
    const one = await shop.subscriber();
    stripe.subscriptions.update(one.subscriptionId, { status: 'unpaid' });
    await one.becomes('key_suspended');
    await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'free' });
    await one.becomes('served');
    stripe.subscriptions.cancel(one.subscriptionId);
    const applied = `SELECT FROM keys.billing_standings WHERE account_id = $1 AND standing ->> 'revokeKeysBefore' IS NOT NULL`;
    await until(async () => (await queryOnce(tollgate.env.DATABASE_URL!, applied, [one.accountId])).length);
    expect([await one.verdict(), (await one.account()).plan]).toEqual(['served', 'free']);
  });

  test('a future cancel_at is shown, and keys work until then', async () => {
    const one = await shop.subscriber();
    stripe.subscriptions.cancelAtPeriodEnd(one.subscriptionId);
    await shop.settle();
    const { cancelAt, currentPeriodEnd } = await one.billing();
    expect([cancelAt, Date.parse(cancelAt) > tollgate.now()]).toEqual([currentPeriodEnd, true]);
    await shop.advance(7 * DAY - 60_000);
    await shop.enforced();
    expect(await one.verdict()).toBe('served');
    stripe.deliveries.mode = 'drop';
    await shop.advance(600_000);
    await one.becomes('key_revoked');
  });

  test('grace runs out at 14 days with no further event, but not on the word of a Stripe that is down', async () => {
    stripe.account.dunning.retryDays = [20];
    const [debtor, payer] = [await shop.subscriber(), await shop.subscriber()];
    for (const { subscriptionId } of [debtor, payer]) stripe.failPayment(subscriptionId);
    await shop.settle();
    stripe.deliveries.mode = 'drop';
    await shop.advance(14 * DAY - 60_000);
    await shop.enforced();
    expect([await debtor.verdict(), await payer.verdict()]).toEqual(['served', 'served']);

    stripe.health = 'down';
    stripe.payInvoices(payer.customerId);
    await shop.advance(120_000);
    await until(async () => (await tollgate.adminOrThrow('GET', '/stripe-events/progress')).customersFailing === 2);
    expect([await debtor.verdict(), await payer.verdict()]).toEqual(['served', 'served']);

    stripe.health = 'up';
    await shop.advance(10_000);
    await debtor.becomes('key_suspended');
    await shop.enforced();
    expect([await payer.verdict(), (await payer.billing()).dunning]).toEqual(['served', null]);
  });

  test('quota is shared across a rename and a rotation, warns at 80% and 100%, and follows the billing period', async () => {
    const one = await shop.subscriber('scale');
    const { email } = await one.account();
    for (let i = 0; i < 3; i++) await one.call();
    const keyPath = `/accounts/${one.accountId}/api-keys/${one.keyId}`;
    await tollgate.adminOrThrow('PATCH', keyPath, { name: 'Renamed' });
    const next = shop.withKey(one.accountId, (await tollgate.adminOrThrow('POST', `${keyPath}/rotate`, {})).rawKey);
    await until(async () => (await one.usage()).quota.remaining === 2);
    expect(await one.verdict()).toBe('served');
    await shop.mailbox.take(email, /quota/i);
    expect([await next.verdict(), await one.verdict(), await next.verdict()]).toEqual([
      'served',
      'quota_exceeded',
      'quota_exceeded',
    ]);
    await shop.mailbox.take(email, /quota/i);
    expect((await one.usage()).quota.resetsAt).toBe((await one.billing()).currentPeriodEnd);
    await shop.advance(30 * DAY);
    await shop.settle();
    expect(await next.verdict()).toBe('served');
  });
});

describe('checkout', () => {
  test('a Payment Link makes an account whose mailed link gives one key, once, and not to a GET', async () => {
    const email = 'r&d@shop.example';
    stripe.deliveries.mode = 'duplicate';
    await send(stripe.url, '/buy/price_scale', { body: `action=Pay&email=${encodeURIComponent(email)}` });
    const link = await shop.mailbox.takeLink(email, /key/i);
    expect(link).toMatch(new RegExp(`^${tollgate.url}/dashboard/first-key#[\\w-]{43}$`));
    expect((await tollgate.call(`/dashboard/api/first-key?token=${new URL(link).hash.slice(1)}`)).status).toBe(404);
    const replies = await Promise.all([redeem(link), redeem(link), redeem(link)]);
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 401, 401]);
    const { data } = replies.find(({ status }) => status === 201)!;
    await shop.settle();
    expect(await shop.withKey(data.accountId, data.rawKey).verdict()).toBe('served');
    expect((await tollgate.adminOrThrow('GET', `/accounts?email=${encodeURIComponent(email)}`)).accounts).toMatchObject(
      [{ plan: 'scale' }],
    );

    await tollgate.adminOrThrow('DELETE', `/accounts/${data.accountId}`);
    await shop.reconcile();
    expect((await tollgate.adminOrThrow('GET', `/accounts?email=${encodeURIComponent(email)}`)).accounts).toEqual([]);
  });

  test('a link ends when it is replaced, when the address changes, and after a week', async () => {
    const accountId = await tollgate.createAccount();
    const mail = async () =>
      shop.mailbox.takeLink(
        (await tollgate.adminOrThrow('POST', `/accounts/${accountId}/first-key-links`)).sentTo,
        /key/i,
      );
    const [replaced, misaddressed] = [await mail(), await mail()];
    expect((await redeem(replaced)).error).toBe('invalid_token');
    await tollgate.adminOrThrow('PATCH', `/accounts/${accountId}`, { email: 'moved@example.com' });
    expect((await redeem(misaddressed)).error).toBe('invalid_token');
    const stale = await mail();
    await shop.advance(7 * DAY);
    expect((await redeem(stale)).error).toBe('invalid_token');
  });

  test("a payer who types an account's address and id gets an account of their own", async () => {
    const owner = await shop.customer({ email: 'owner@example.com' });
    const before = await owner.account();
    const link = stripe.checkouts.open({ prices: ['price_scale'], client_reference_id: owner.accountId });
    const { customer, subscription } = stripe.checkouts.complete(link.id, {
      email: before.email,
      name: 'Line\r\nbreak\0',
    });
    await shop.settle();
    stripe.subscriptions.cancel(subscription!);
    await shop.enforced();
    expect(await accountsOf(customer!)).toMatchObject([{ name: 'Line break' }]);
    expect([await owner.account(), await owner.verdict()]).toEqual([before, 'served']);
  });

  test("the operator's own checkout names its account in metadata", async () => {
    const one = await shop.customer({ plan: 'pro' });
    stripe.checkouts.complete(
      stripe.checkouts.open({ prices: ['price_pro'], metadata: { tollgate_account: one.accountId } }).id,
    );
    await one.becomes('served');
  });

  test('a bank debit gives nothing until it is paid', async () => {
    const [paid, bounced] = ['paid', 'bounced'].map((name) =>
      stripe.checkouts.complete(stripe.checkouts.open({ prices: ['price_scale'] }).id, {
        email: `${name}@example.com`,
        delayed: true,
      }),
    );
    await shop.settle();
    expect(await accountsOf(paid.customer!)).toEqual([]);
    stripe.checkouts.settle(paid.id, true);
    stripe.checkouts.settle(bounced.id, false);
    await shop.settle();
    expect([(await accountsOf(paid.customer!)).length, (await accountsOf(bounced.customer!)).length]).toEqual([1, 0]);
  });

  test('a first debit that bounced is not made good by a later invoice, until that one is paid', async () => {
    const one = await shop.customer({ plan: 'scale' });
    const { sessionId, subscriptionId, customerId } = await one.buy({}, { delayed: true });
    stripe.checkouts.settle(sessionId, false);
    stripe.failPayment(subscriptionId);
    await shop.settle();
    expect(await one.verdict()).toBe('subscription_inactive');
    // While the bank has yet to answer, Stripe calls it active.
    stripe.subscriptions.update(subscriptionId, { status: 'active' });
    await shop.settle();
    expect(await one.verdict()).toBe('subscription_inactive');
    stripe.payInvoices(customerId);
    await one.becomes('served');
  });

  test('the billing page lists what is for sale, and checkout refuses the rest by name', async () => {
    const one = await shop.customer();
    const { plans, ...state } = (await one.call('/v1/billing')).data;
    expect(state).toMatchObject({ plan: 'free', status: 'none', canCheckout: true, canOpenPortal: false });
    expect(plans.map(({ plan }: any) => plan)).toEqual(['pro', 'scale', 'metered', 'prepaid', 'shilling']);
    expect(plans[0]).toMatchObject({
      trialDays: 7,
      prices: [{ amountMinor: 2_900, currency: 'usd', interval: 'month' }],
    });
    for (const [order, cause] of [
      [{}, 'plan:'],
      [{ plan: 'constructor' }, 'plan:'],
      [{ plan: 'bespoke', amountMinor: 500 }, 'plan:'],
      [{ plan: 'prepaid' }, 'amountMinor:'],
      [{ plan: 'prepaid', amountMinor: 1 }, 'too small'],
      [{ plan: 'pro', priceId: 'price_other' }, 'priceId:'],
      [{ plan: 'pro', successUrl: 'javascript:alert(1)' }, 'successUrl:'],
    ] as const) {
      expect((await one.call('/v1/billing/checkout', order)).json.message).toContain(cause);
    }
    await one.buy({ plan: 'pro' });
    expect((await one.call('/v1/billing/checkout', { plan: 'scale' })).error).toBe('conflict');
  });
});

describe('top-ups', () => {
  test('one is credited once it is paid, and refunds and disputes take it back', async () => {
    const one = await shop.customer();
    stripe.deliveries.mode = 'duplicate';
    const balance = () => shop.settle().then(async () => (await one.usage()).creditsBalanceMinor);
    const first = await one.buy({ plan: 'prepaid', amountMinor: 1_000 }, { delayed: true });
    expect([await balance(), (await one.account()).plan]).toEqual([0, 'free']);
    stripe.checkouts.settle(first.sessionId, true);
    expect(await balance()).toBe(1_000);
    await until(async () => (await one.account()).plan === 'prepaid');
    stripe.checkouts.refund(first.sessionId, 300);
    expect(await balance()).toBe(700);
    const dispute = stripe.checkouts.dispute(first.sessionId);
    expect([await balance(), await one.verdict()]).toEqual([0, 'insufficient_credits']);
    stripe.payments.updateDispute(dispute.id, 'won');
    await shop.reconcile();
    const { entries } = (await one.call('/v1/billing/ledger')).data;
    expect(entries.map(({ kind, amountMinor }: any) => `${kind} ${amountMinor}`)).toEqual([
      'dispute 700',
      'dispute -700',
      'refund -300',
      'top_up 1000',
    ]);
  });

  test('shillings have no minor unit, though Stripe is sent hundredths', async () => {
    const one = await shop.customer({ plan: 'shilling' });
    const { sessionId } = await one.buy({ amountMinor: 5_000 });
    expect(stripe.checkouts.chargeOf(sessionId).amount).toBe(500_000);
    expect(await one.usage()).toMatchObject({ creditsBalanceMinor: 5_000, creditsBalance: 5_000 });
  });

  test('one paid in another currency is shown to the operator and not credited', async () => {
    const { id: customer } = stripe.checkouts.addCustomer();
    const one = await shop.customer({ plan: 'prepaid', stripeCustomerId: customer });
    stripe.checkouts.complete(
      stripe.checkouts.open({ customer, amount: 900, currency: 'jpy', metadata: { tollgate_plan: 'prepaid' } }).id,
    );
    await shop.settle();
    expect((await one.usage()).creditsBalanceMinor).toBe(0);
    expect(await attentionFor(customer)).toContainEqual(expect.objectContaining({ reason: 'unusable_top_up' }));
  });
});

describe('a balance in one currency', () => {
  const open = async (one: Customer, plan: string, amountMinor: number) =>
    (await one.call('/v1/billing/checkout', { plan, amountMinor })).data.sessionId;
  const pay = async (sessionId: string) => {
    const { customer } = stripe.checkouts.complete(sessionId);
    await shop.enforced();
    return customer!;
  };
  const holds = async (one: Customer, plan: string, balanceMinor: number) => {
    await until(async () => (await one.account()).plan === plan, { what: `the plan ${plan}`, timeout: 10_000 });
    expect(await one.billing()).toMatchObject({ plan, balanceMinor });
  };
  const unusable = expect.objectContaining({ reason: 'unusable_top_up' });

  test('does not become another through two checkouts that were open together', async () => {
    const one = await shop.customer({ plan: 'shilling' });
    const [shillings, dollars] = [await open(one, 'shilling', 1_000_000), await open(one, 'prepaid', 100)];
    await pay(shillings);
    const customerId = await pay(dollars);
    expect(await attentionFor(customerId)).toContainEqual(unusable);
    await holds(one, 'shilling', 1_000_000);
  });

  test('is not filled by an older checkout in another once it is empty', async () => {
    const one = await shop.customer();
    const [shillings, dollars] = [await open(one, 'shilling', 1_000_000), await open(one, 'prepaid', 100)];
    await pay(dollars);
    await holds(one, 'prepaid', 100);
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: -100 });
    await pay(shillings);
    await holds(one, 'prepaid', 0);
  });

  test('does not become another by way of a subscription', async () => {
    const one = await shop.customer({ plan: 'shilling' });
    await one.buy({ amountMinor: 1_000_000 });
    const { subscriptionId } = await one.buy({ plan: 'pro' });
    stripe.subscriptions.cancel(subscriptionId, 'payment_failed');
    await one.becomes('key_suspended');
    expect((await one.call('/v1/billing/checkout', { plan: 'prepaid', amountMinor: 100 })).error).toBe('conflict');
  });

  test('is not given back a dispute that was won in another', async () => {
    const one = await shop.customer({ plan: 'shilling' });
    const { sessionId, customerId } = await one.buy({ amountMinor: 1_000_000 });
    const dispute = stripe.checkouts.dispute(sessionId);
    await shop.settle();
    await one.buy({ plan: 'prepaid', amountMinor: 100 });
    stripe.payments.updateDispute(dispute.id, 'won');
    await shop.settle();
    await holds(one, 'prepaid', 100);
    expect(await attentionFor(customerId)).toContainEqual(unusable);
  });
});

describe('the endpoint', () => {
  test('a forged, stale or wrong-mode event changes nothing, and either secret of a roll works', async () => {
    const one = await shop.subscriber();
    stripe.deliveries.mode = 'hold';
    stripe.subscriptions.cancel(one.subscriptionId);
    const [event] = stripe.deliveries.held;
    const body = JSON.stringify(event);
    const { deliveries, account } = stripe;
    for (const signature of [
      '',
      'secret=*,t=1,v1=00',
      deliveries.sign(body, { secrets: ['whsec_guess'] }),
      deliveries.sign(`${body} `),
      deliveries.sign(body, { time: account.now - 310 }),
      deliveries.sign(body, { time: account.now + 3_600 }),
    ]) {
      const reply = await post(body, signature);
      expect([reply.status, reply.json.message]).toEqual([
        400,
        expect.stringMatching(/^Stripe-Signature: .*_SECRET\.$/),
      ]);
    }
    for (const junk of ['[]', '{"id":1}', 'nonsense'])
      expect((await post(junk, deliveries.sign(junk))).status).toBe(400);
    expect(await deliveries.send({ ...event, livemode: true })).toBe(200);
    await shop.enforced();
    expect([await one.verdict(), (await one.billing()).status]).toEqual(['served', 'trialing']);
    const [shown] = await attentionFor(one.customerId);
    expect(shown.reason).toBe('wrong_mode');
    expect((await tollgate.admin('POST', `/stripe-events/${shown.entryId}/retry`)).error).toBe('conflict');

    for (const secret of deliveries.secrets)
      expect((await post(body, deliveries.sign(body, { secrets: [secret] }))).status).toBe(200);
    await one.becomes('key_revoked');
  });

  test('an unknown type, customer or price is acknowledged, shown, and resolved or dismissed', async () => {
    expect(await stripe.deliveries.send({ id: 'evt_odd', type: 'payout.paid', livemode: false })).toBe(200);
    const { id: unlinked } = stripe.checkouts.addCustomer();
    stripe.subscriptions.start(unlinked, ['price_pro']);
    const repriced = await shop.subscriber();
    stripe.subscriptions.changePrice(repriced.subscriptionId, 'price_other');
    await shop.enforced();
    expect([stripe.deliveries.held, await repriced.verdict()]).toEqual([[], 'served']);
    const shown = JSON.parse((await tollgate.command('billing', 'events', '--json')).stdout);
    for (const expected of [
      { eventId: 'evt_odd', reason: 'unknown_type' },
      { customerId: unlinked, reason: 'unknown_customer' },
      { customerId: repriced.customerId, reason: 'unknown_price', detail: expect.stringContaining('price_other') },
    ]) {
      expect(shown).toContainEqual(expect.objectContaining(expected));
    }
    expect((await tollgate.adminOrThrow('POST', '/stripe-events/evt_odd/dismiss')).status).toBe('dismissed');
    await (await shop.customer({ plan: 'pro', stripeCustomerId: unlinked })).becomes('served');
    expect(await attentionFor(unlinked)).toEqual([]);
  });

  test('an unknown price is shown once, however many events find it, and stays dismissed', async () => {
    const one = await shop.subscriber();
    const changeTo = async (price: string) => {
      stripe.subscriptions.changePrice(one.subscriptionId, price);
      await shop.settle();
      return attentionFor(one.customerId);
    };
    const [first] = await changeTo('price_other');
    const shownOnce = [expect.objectContaining({ entryId: first.entryId, reason: 'unknown_price' })];
    for (let attempt = 0; attempt < 2; attempt++) stripe.failPayment(one.subscriptionId);
    stripe.payInvoices(one.customerId);
    await shop.settle();
    expect(await attentionFor(one.customerId)).toEqual(shownOnce);

    await tollgate.adminOrThrow('POST', `/stripe-events/${first.entryId}/retry`);
    await shop.settle();
    expect(await attentionFor(one.customerId)).toEqual(shownOnce);

    await tollgate.adminOrThrow('POST', `/stripe-events/${first.entryId}/dismiss`);
    expect(await changeTo('price_other')).toEqual([]);
    await changeTo('price_pro');
    expect(await changeTo('price_other')).toHaveLength(1);
  });

  test('while Stripe is down an event waits, and checkout says so', async () => {
    const one = await shop.customer({ plan: 'prepaid' });
    const { sessionId } = (await one.call('/v1/billing/checkout', { amountMinor: 700 })).data;
    stripe.health = 'down';
    stripe.checkouts.complete(sessionId);
    expect((await one.call('/v1/billing/checkout', { amountMinor: 700 })).error).toBe('service_unavailable');
    await until(async () =>
      (await events('pending')).some(({ detail }: any) => detail?.includes('Stripe is not answering')),
    );
    stripe.health = 'up';
    await one.becomes('served');
  });

  test('a slow Stripe cannot take up the database connections through Idempotency-Key', async () => {
    const one = await shop.subscriber();
    const gate = Promise.withResolvers<void>();
    stripe.stalledUntil = gate.promise;
    const statuses: number[] = [];
    const calls = Array.from({ length: 20 }, async (_, i) => {
      const headers = { 'idempotency-key': `portal-${i}` };
      statuses.push((await tollgate.call('/v1/billing/portal', { key: one.rawKey, body: {}, headers })).status);
    });
    await until(() => statuses.length === 16);
    expect((await one.call('/v1/usage')).status).toBe(200);
    gate.resolve();
    await Promise.all(calls);
    expect(statuses).toEqual([...Array(16).fill(503), 201, 201, 201, 201]);
  });

  test('a checkout whose events were all lost is found by the command, and by the timer', async () => {
    stripe.deliveries.mode = 'drop';
    const buy = (email: string) =>
      stripe.checkouts.complete(stripe.checkouts.open({ prices: ['price_pro'] }).id, { email }).customer!;
    const first = buy('first@example.com');
    expect((await tollgate.command('billing', 'reconcile')).code).toBe(0);
    expect(await accountsOf(first)).toHaveLength(1);
    const second = buy('second@example.com');
    await shop.advance(DAY);
    await until(async () => (await accountsOf(second)).length === 1);
  });

  test("any shuffle, duplication or loss of a customer's events ends, after reconciliation, in Stripe's state", async () => {
    const step = fc.constantFrom(
      'fail',
      'fail_all',
      'pay',
      'reprice',
      'cancel',
      'subscribe',
      'top_up',
      'unpaid_top_up',
      'refund',
      'dispute',
    );
    const deliveries = fc.array(fc.nat(), { maxLength: 4 });
    const history = fc.record({
      steps: fc.array(fc.tuple(step, deliveries), { minLength: 3, maxLength: 8 }),
      finally: fc.constantFrom('past_due', 'unpaid', 'canceled' as const),
      shape: fc.constantFrom('current', 'legacy', 'thin' as const),
    });
    const { account, subscriptions, checkouts } = stripe;
    const property = fc.asyncProperty(history, async (plan) => {
      const { id: customer } = checkouts.addCustomer();
      const one = await shop.customer({ plan: 'pro', stripeCustomerId: customer });
      Object.assign(stripe.deliveries, { mode: 'hold', shape: plan.shape }).held.length = 0;
      account.dunning.finally = plan.finally as 'unpaid';
      let current = subscriptions.start(customer, ['price_pro']);
      const topUps: string[] = [];
      const disputed = new Set<string>();
      for (const [action, picks] of plan.steps) {
        const [ended, last] = [current.status === 'canceled', topUps.at(-1)];
        const canFail = () =>
          current.status === 'active' || subscriptions.invoicesOf(current.id)[0].next_payment_attempt;
        if (action === 'fail' && canFail()) stripe.failPayment(current.id);
        while (action === 'fail_all' && canFail()) stripe.failPayment(current.id);
        if (action === 'pay' || action === 'subscribe') stripe.payInvoices(customer);
        if (action === 'reprice' && !ended) subscriptions.changePrice(current.id, 'price_scale');
        if (action === 'cancel') subscriptions.cancel(current.id);
        if (action === 'subscribe' && ended) current = subscriptions.start(customer, ['price_pro']);
        if (action === 'refund' && last) checkouts.refund(last, 400);
        if (action === 'dispute' && last && disputed.add(last)) checkouts.dispute(last);
        if (action.endsWith('top_up')) {
          const { id } = checkouts.open({ customer, amount: 1_000, metadata: { tollgate_plan: 'prepaid' } });
          checkouts.complete(id, { delayed: action === 'unpaid_top_up' });
          if (action === 'top_up') topUps.push(id);
        }
        const { held } = stripe.deliveries;
        await Promise.all(picks.map((pick) => stripe.deliveries.send(held[pick % held.length])));
      }
      await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/billing/reconcile`);
      await shop.settle();

      const kept = topUps.map((id) => (disputed.has(id) ? 0 : 1_000 - checkouts.chargeOf(id).amount_refunded));
      const outOfRetries = current.status !== 'active' && subscriptions.invoicesOf(current.id)[0].attempt_count === 5;
      const owes = subscriptions.invoicesOf(current.id)[0].status === 'open';
      const suspended = outOfRetries && owes && current.cancellation_details.reason !== 'cancellation_requested';
      expect(await one.billing()).toMatchObject({
        subscriptionId: current.id,
        status: current.status,
        suspended,
        balanceMinor: kept.reduce((sum, amount) => sum + amount, 0),
      });
      const wanted = [current.items.data[0].price.id.replace('price_', ''), suspended ? ['payment'] : []];
      await until(async () => {
        const { plan, suspensions } = await one.account();
        expect([plan, suspensions]).toEqual(wanted);
        return true;
      });
      if (current.cancellation_details.reason === 'cancellation_requested') await one.becomes('key_revoked');
    });
    await fc.assert(property, { seed: 5, numRuns: 15, endOnFailure: true });
  });
});

describe('meters', () => {
  test('live served calls are reported once by their cost, even when the answer is lost', async () => {
    const one = await shop.subscriber('metered');
    expect(stripe.account.get('subscription', one.subscriptionId).items.data.map(({ price }) => price.id)).toEqual([
      'price_base',
      'price_call',
    ]);
    const testKey = await tollgate.createKey({ environment: 'test' }, one.accountId);
    stripe.health = 'mute';
    await tollgate.call('/data', { key: testKey.rawKey });
    for (const path of ['/data?status=502', '/data', '/heavy']) await one.call(path);
    await until(() => stripe.meterTotal(one.customerId, 'calls') > 0);
    stripe.health = 'up';
    await until(() => stripe.meterTotal(one.customerId, 'calls') >= 4);
    await until(async () => (await tollgate.adminOrThrow('GET', '/stripe-events/progress')).meterReportsWaiting === 0);
    expect(stripe.meterTotal(one.customerId, 'calls')).toBe(4);
  });

  test('a call that credit has paid for does not reach the meter as well', async () => {
    const one = await shop.subscriber('metered');
    await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'prepaid' });
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: 21 });
    await one.call('/heavy');
    await until(async () => (await one.usage()).creditsBalanceMinor === 0);
    await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'metered' });
    await one.call();
    await until(() => stripe.meterTotal(one.customerId, 'calls') > 0);
    expect(stripe.meterTotal(one.customerId, 'calls')).toBe(1);
  });

  test('a report that Stripe may have taken a day ago waits for the operator', async () => {
    const one = await shop.subscriber('metered');
    stripe.health = 'down';
    await one.call();
    const unsure = 'SELECT FROM billing.meter_reports WHERE unsure_since IS NOT NULL';
    await until(async () => (await queryOnce(tollgate.env.DATABASE_URL!, unsure)).length);
    await shop.advance(DAY);
    const [held] = await until(
      async () => (await attentionFor(one.customerId)).length > 0 && attentionFor(one.customerId),
    );
    stripe.health = 'up';
    expect([held.reason, stripe.meterTotal(one.customerId, 'calls')]).toEqual(['meter_report', 0]);
    await tollgate.adminOrThrow('POST', `/stripe-events/${held.entryId}/retry`);
    await until(() => stripe.meterTotal(one.customerId, 'calls') === 1);
  });
});

test('after a restart, new settings apply to existing customers, and first keys can be left to the operator', async () => {
  const one = await shop.subscriber();
  stripe.failPayment(one.subscriptionId);
  await shop.settle();
  const config = JSON.parse(readFileSync(tollgate.configFile, 'utf8'));
  Object.assign(config.stripe, { firstKey: 'manual', dunning: { retries: 0 } });
  writeFileSync(tollgate.configFile, JSON.stringify(config));
  await tollgate.gateways[0].stop();
  await tollgate.gateways[0].start();
  await one.becomes('key_suspended');

  const { customer } = stripe.checkouts.complete(stripe.checkouts.open({ prices: ['price_pro'] }).id, {
    email: 'manual@example.com',
  });
  const { accountId } = await until(async () => (await accountsOf(customer!))[0]);
  const links = await queryOnce(tollgate.env.DATABASE_URL!, 'SELECT FROM keys.first_key_links WHERE account_id = $1', [
    accountId,
  ]);
  expect(links).toEqual([]);
});
