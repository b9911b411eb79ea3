// Plays random customers' lives against the stand-in, with events lost, repeated and reordered. What each customer is
// due is worked out here from Stripe's own records, with none of the product's code.
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import fc from 'fast-check';
import { DAY, openShop, type Shop } from './shop.ts';

const SEED = Number(process.env.LIVES_SEED ?? 16);
const [CUSTOMERS, TURNS] = [12, 24];
const PLANS = { price_pro: 'pro', price_base: 'metered', price_usage: 'usage', price_gentle: 'gentle' };
const LONGEST_GRACE = 21 * DAY;

/** The states and the changes of plan that came up, to show that the rules were put to the test. */
const seen = new Set<string>();

let shop: Shop;
let tollgate: Shop['tollgate'];
let stripe: Shop['stripe'];

beforeAll(async () => {
  shop = await openShop({
    prices: { price_usage: { amount: 100, metered: true }, price_gentle: { amount: 4_900 } },
    plans: {
      usage: { billing: 'subscription', stripePrices: ['price_usage'], stripeMeter: 'calls' },
      gentle: { billing: 'subscription', stripePrices: ['price_gentle'], afterCancel: 'free' },
    },
  });
  ({ tollgate, stripe } = shop);
});
afterAll(() => shop?.close());

function seeded(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat(1_000_000)), { seed, numRuns: 20_000 });
  const below = (bound: number) => numbers.pop()! % bound;
  return { below, pick: <T>(items: readonly T[]) => items[below(items.length || 1)] };
}

class Life {
  readonly story: string[] = [];
  readonly customerIds = new Set<string>();
  readonly sessions: string[] = [];
  customerId: string | undefined;
  rawKey = '';

  constructor(
    readonly accountId: string,
    readonly random: ReturnType<typeof seeded>,
  ) {}

  /** Newest first, as are the invoices. */
  get subscriptions() {
    return stripe.account.all('subscription').filter(({ customer }) => customer === this.customerId);
  }

  get running() {
    return this.subscriptions.filter(({ ended_at }) => ended_at === null);
  }

  /** Those of subscriptions that started, without that of an upgrade which waits. */
  get invoices() {
    return this.subscriptions.flatMap(({ id, pending_update, latest_invoice }) => {
      const all = stripe.invoices.of(id).filter((one) => !(pending_update && one.id === latest_invoice));
      return all.some((one) => one.status === 'paid' || isForgiven(one)) ? all : [];
    });
  }

  get owed() {
    return this.invoices.filter(isOwed);
  }

  disputesOf(invoices = this.invoices) {
    const paid = invoices.filter(({ status, amount_due }) => status === 'paid' && amount_due > 0);
    const charges = paid.map(({ id }) => stripe.payments.chargeOf(stripe.invoices.paymentOf(id)).id);
    return stripe.account.all('dispute').filter(({ charge }) => charges.includes(charge));
  }

  api(method: string, path: string, body?: object) {
    return tollgate.admin(method, `/accounts/${this.accountId}${path}`, body);
  }

  async verdict(): Promise<string> {
    const { error = 'served' } = await tollgate.call('/data', { key: this.rawKey });
    if (error !== 'key_revoked' && this.rawKey) return error;
    this.rawKey = (await tollgate.createKey({}, this.accountId)).rawKey;
    return (await tollgate.call('/data', { key: this.rawKey })).error ?? 'served';
  }
}

type Invoice = Life['invoices'][number];
const isForgiven = (invoice: Invoice): boolean =>
  invoice.status === 'uncollectible' && invoice.status_details?.uncollectible.reason === 'user_forgiven';
const isOwed = (invoice: Invoice): boolean =>
  (invoice.status === 'open' || invoice.status === 'uncollectible') && !isForgiven(invoice);

async function changePlan(life: Life, plan = life.random.pick(Object.values(PLANS))) {
  const { status, data } = await life.api('POST', '/billing/plan', { plan });
  expect([200, 409, 503]).toContain(status);
  if (status === 200) seen.add(data.status);
}

async function openCheckout(life: Life, plan = life.random.pick(Object.values(PLANS))) {
  const reply = await life.api('POST', '/billing/checkout', { plan });
  expect([201, 409]).toContain(reply.status);
  if (reply.status !== 201) return;
  life.sessions.push(reply.data.sessionId);
  life.customerId = stripe.account.get('checkout.session', reply.data.sessionId).customer!;
  life.customerIds.add(life.customerId);
}

function payCheckouts(life: Life, delayed = false) {
  for (const { id, status, customer } of life.sessions.map((one) => stripe.account.get('checkout.session', one))) {
    if (status === 'open' && customer === life.customerId) stripe.checkouts.complete(id, { delayed });
  }
}

/** Each does nothing where it does not apply. */
const ACTIONS: Record<string, (life: Life) => unknown> = {
  'opens a checkout': openCheckout,
  'pays the open checkouts': (life) => payCheckouts(life),
  subscribes: (life) => openCheckout(life).then(() => payCheckouts(life)),
  'subscribes by bank debit': (life) => openCheckout(life).then(() => payCheckouts(life, true)),
  'hears from the bank': (life) => {
    const first = life.running[0] && stripe.invoices.of(life.running[0].id).at(-1);
    if (first?.status === 'open') stripe.invoices[life.random.pick(['pay', 'void'] as const)](first.id);
  },
  'has a card that fails': (life) => life.customerId && (stripe.account.customer(life.customerId).declines = true),
  'pays what the billing page shows': async (life) => {
    for (const { invoiceId } of (await life.api('GET', '/billing')).data.unpaidInvoices) stripe.invoices.pay(invoiceId);
    if (life.customerId) stripe.account.customer(life.customerId).declines = false;
  },
  'pays one invoice': (life) => life.owed.length > 0 && stripe.invoices.pay(life.random.pick(life.owed).id),
  'is forgiven an invoice': (life) =>
    life.owed.length > 0 && stripe.invoices.markUncollectible(life.random.pick(life.owed).id),
  'has an invoice voided': (life) => life.owed.length > 0 && stripe.invoices.void(life.random.pick(life.owed).id),
  'changes plan': changePlan,
  'cancels now': (life) => life.running[0] && stripe.subscriptions.cancel(life.running[0].id),
  "cancels at the period's end": (life) =>
    life.running[0] && stripe.subscriptions.cancelAtPeriodEnd(life.running[0].id),
  'disputes a payment': (life) => {
    const [open] = life.disputesOf().filter(({ status }) => status.endsWith('needs_response'));
    const paid = life.invoices.find(
      (one) => one.status === 'paid' && one.amount_due > 0 && life.disputesOf([one]).length === 0,
    );
    if (open) stripe.payments.updateDispute(open.id, life.random.pick(['won', 'lost']));
    else if (paid)
      stripe.payments.dispute(
        stripe.invoices.paymentOf(paid.id),
        life.random.pick(['warning_needs_response', 'needs_response', 'lost']),
      );
  },
  'is deleted in Stripe': (life) => {
    if (life.customerId) stripe.deleteCustomer(life.customerId);
    life.customerId = undefined;
  },
};

function nextAction(life: Life): string {
  const likely =
    life.running.length === 0
      ? ['subscribes', 'subscribes', 'subscribes by bank debit', 'opens a checkout']
      : ['has a card that fails', 'has a card that fails', 'changes plan', 'hears from the bank'];
  return life.random.pick(life.random.below(2) ? likely : Object.keys(ACTIONS));
}

/** Returns the state that the customer was found in. */
async function checkRules(life: Life): Promise<string> {
  const verdict = await life.verdict();
  const billing = (await life.api('GET', '/billing')).data;
  const [subscription] = life.running;
  const own = life.invoices.filter(({ parent }) => parent?.subscription_details.subscription === subscription?.id);
  const lastPayment = life.invoices.findIndex(
    (one) => isForgiven(one) || (one.status === 'paid' && one.amount_due > 0),
  );
  const arrears = life.invoices.slice(0, lastPayment === -1 ? undefined : lastPayment).filter(isOwed);
  const isLost = ({ status }: { status: string }) => status === 'lost';
  const inTrial = subscription?.status === 'trialing';

  // Whoever is served has paid, is in a trial or has a deadline.
  if (verdict === 'served' && billing.plan !== 'free' && !inTrial) {
    expect([own.length > 0, life.disputesOf(own).some(isLost)]).toEqual([true, false]);
    expect(subscription.items.data.map(({ price }) => PLANS[price.id as keyof typeof PLANS])).toContain(billing.plan);
    if (arrears.length > 0 || subscription.status !== 'active')
      expect(Date.parse(billing.suspendsAt)).toBeGreaterThan(tollgate.now());
    for (const { status_transitions } of arrears)
      expect(Date.parse(billing.suspendsAt)).toBeLessThanOrEqual(
        status_transitions.finalized_at! * 1_000 + LONGEST_GRACE,
      );
  }

  // Whoever has paid is served, on the plan that they pay for, or else on the one that they came from.
  const paysAgain = subscription?.status === 'active' && own.length > 0 && arrears.length === 0;
  if ((life.owed.length === 0 || paysAgain) && !life.disputesOf().some(isLost)) {
    const price = own.length > 0 ? subscription.items.data.find((item) => item.price.id in PLANS)?.price.id : undefined;
    expect([verdict, billing.plan]).toEqual(['served', PLANS[price as keyof typeof PLANS] ?? 'free']);
  }

  // Whoever owes is shown what, and where to pay.
  expect(billing.unpaidInvoices.map((one: any) => `${one.amountDueMinor} ${one.invoiceUrl}`).sort()).toEqual(
    life.owed.map(({ id, amount_remaining }) => `${amount_remaining} ${stripe.url}/invoice/${id}`).sort(),
  );
  if (verdict === 'key_suspended') expect(billing.chargeback ?? billing.unpaidInvoices[0]).toBeTruthy();

  const trials = stripe.account
    .all('subscription')
    .filter((one) => life.customerIds.has(one.customer) && one.trial_end !== null);
  expect([life.running.length <= 1, trials.length <= 1]).toEqual([true, true]);
  if (verdict !== 'served') return billing.chargeback ? 'charged back' : subscription ? 'overdue' : 'ended in debt';
  return inTrial
    ? 'trial'
    : billing.suspendsAt
      ? 'deadline'
      : billing.plan === 'free'
        ? `free, ${billing.status}`
        : 'paid';
}

test('the served have paid, are in a trial or have a deadline; payers are served; and debtors see what to pay, and where', async () => {
  const world = seeded(SEED);
  const lives: Life[] = [];
  while (lives.length < CUSTOMERS)
    lives.push(new Life(await tollgate.createAccount(), seeded(SEED * 1_000 + lives.length)));
  // Chance seldom brings an upgrade that is paid for, so two more lives begin with one.
  for (const plan of ['metered', 'usage']) {
    const life = new Life(await tollgate.createAccount(), seeded(SEED * 1_000 + lives.length));
    await openCheckout(life, plan);
    payCheckouts(life);
    await shop.enforced();
    await changePlan(life, 'gentle');
    life.story.push(`upgrades from ${plan}`);
    lives.push(life);
  }
  const { deliveries } = stripe;
  deliveries.mode = 'hold';

  /** Of the events so far, some are lost, some come in any order, and some come again in a later turn. */
  async function deliverBadly() {
    const events = deliveries.held.splice(0);
    const mail = seeded(world.below(1_000_000));
    while (events.length > 0) {
      const [event] = events.splice(mail.below(events.length), 1);
      const fate = mail.pick(['lost', 'lost', 'sent', 'repeated', 'late']);
      if (fate === 'sent' || fate === 'repeated') await deliveries.send(event);
      if (fate === 'repeated' || fate === 'late') deliveries.held.push(event);
    }
  }

  for (let turn = 0; turn < TURNS; turn++) {
    deliveries.shape = world.pick(['current', 'legacy', 'thin'] as const);
    stripe.account.dunning = {
      retryDays: world.pick([[3, 3, 3, 3], [2], [20]]),
      finally: world.pick(['past_due', 'unpaid', 'canceled'] as const),
      invoice: world.pick(['open', 'uncollectible'] as const),
    };
    await Promise.all(
      lives.map((life) => {
        const action = nextAction(life);
        life.story.push(`${turn}: ${action}`);
        return ACTIONS[action](life);
      }),
    );
    await deliverBadly();

    // An hour more than whole days, so that no deadline falls on the moment of a check.
    const pause = world.pick([1, 4, 9, 16]) * DAY + 3_600_000;
    await stripe.advance(pause);
    await tollgate.advanceClock(pause);
    const caughtUp = "SELECT FROM billing.stripe_tasks WHERE name = 'catch_up' AND done_at > $1";
    await until(async () => (await shop.sql(caughtUp, new Date(tollgate.now() - 3_600_000))).length);
    await shop.enforced();
    for (const life of lives) {
      const state = await checkRules(life).catch((error: Error) => {
        error.message += `\nSeed ${SEED}:\n${life.story.join('\n')}\n${JSON.stringify([life.subscriptions.map((one) => [one.status, one.cancellation_details]), life.invoices.map((one) => [one.status, one.amount_due])])}`;
        throw error;
      });
      life.story.push(`  ${state}`);
      seen.add(state);
    }
  }
  expect([...seen]).toEqual(
    expect.arrayContaining(['trial', 'paid', 'deadline', 'overdue', 'ended in debt', 'charged back', 'free, canceled']),
  );
  expect([...seen]).toEqual(expect.arrayContaining(['changed', 'payment_required', 'scheduled']));
}, 300_000);
