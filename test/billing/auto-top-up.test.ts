import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import pg from 'pg';
import { DAY, openShop, type Shop } from './shop.ts';

let shop: Shop;
let tollgate: Shop['tollgate'];
let stripe: Shop['stripe'];

beforeAll(async () => {
  shop = await openShop({ shape: 'replicas', gateways: 2 });
  ({ tollgate, stripe } = shop);
});
afterEach(() => shop.resetStripe());
afterAll(() => shop?.close());

const SETTINGS = { belowMinor: 500, amountMinor: 1_000, monthlyLimitMinor: 5_000 };

/** A prepaid account with 500 of credit, which is just enough, and a saved card. */
async function saver(settings = {}) {
  const one = await shop.customer({ plan: 'prepaid' });
  const send = (method: string, body?: object) =>
    tollgate.call('/v1/billing/auto-top-up', { method, key: one.rawKey, body });
  const { customerId, sessionId } = await one.buy({ amountMinor: 500, saveCard: true });
  expect((await send('PUT', { ...SETTINGS, ...settings })).data).toMatchObject({
    status: 'active',
    card: { last4: '4242' },
  });
  const balance = async () => (await one.usage()).creditsBalanceMinor;
  const attempts = async () =>
    (
      await shop.sql(
        'SELECT status FROM billing.auto_top_up_attempts WHERE account_id = $1 ORDER BY created_at',
        one.accountId,
      )
    ).map((row: any) => row.status);
  return {
    ...one,
    customerId,
    sessionId,
    send,
    balance,
    attempts,
    spend: (amountMinor: number) =>
      tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: -amountMinor }),
    reaches: (wanted: number) => until(async () => (await balance()) === wanted, { what: `a balance of ${wanted}` }),
    pauses: (reason: string) =>
      until(async () => (await one.billing()).autoTopUp.pausedReason === reason, { what: reason }),
    /** The automatic ones that took money. */
    charges: () =>
      stripe.account
        .all('charge')
        .filter((it) => it.customer === customerId && it.status === 'succeeded' && it.metadata?.tollgate_auto_top_up),
  };
}

/** Until the workers have looked at every account once more, which a top-up of another account proves. */
async function workersHaveRun() {
  const witness = await saver();
  await witness.spend(1);
  await witness.reaches(1_499);
}

test('calls on both replicas take the balance below the threshold, and the card is charged once', async () => {
  const one = await saver();
  stripe.deliveries.mode = 'duplicate';
  await Promise.all(Array.from({ length: 10 }, (_, i) => tollgate.call('/data', { key: one.rawKey, gateway: i % 2 })));
  await one.reaches(1_430);
  await shop.reconcile();
  const { entries } = (await one.call('/v1/billing/ledger')).data;
  expect(entries.filter(({ kind }: any) => kind === 'top_up')).toMatchObject([
    { amountMinor: 1_000, reference: one.charges()[0].payment_intent },
    { amountMinor: 500 },
  ]);
  expect([one.charges().length, await one.attempts(), (await one.billing()).autoTopUp.chargedThisMonthMinor]).toEqual([
    1,
    ['succeeded'],
    1_000,
  ]);
});

test('only a card that was saved for it is charged, and the next top-up saves one', async () => {
  const one = await shop.customer({ plan: 'prepaid' });
  await one.buy({ amountMinor: 100 });
  expect((await tollgate.adminOrThrow('PUT', `/accounts/${one.accountId}/billing/auto-top-up`, SETTINGS)).status).toBe(
    'needs_card',
  );
  await one.buy({ amountMinor: 100, saveCard: false });
  expect((await one.billing()).autoTopUp.status).toBe('needs_card');
  const { sessionId } = await one.buy({ amountMinor: 100 });
  expect(stripe.account.get('checkout.session', sessionId).order.submitText).toContain('automatic top-ups');
  await until(async () => (await one.usage()).creditsBalanceMinor === 1_300);
});

test('bad settings get a 400 that names the field', async () => {
  const one = await saver();
  for (const [change, field] of [
    [{ amountMinor: 49 }, 'amountMinor: is too small'],
    [{ amountMinor: 10.5 }, 'amountMinor'],
    [{ belowMinor: 0 }, 'belowMinor'],
    [{ monthlyLimitMinor: 999 }, 'monthlyLimitMinor'],
    [{ monthlyLimitMinor: undefined }, 'monthlyLimitMinor'],
    [{ currency: 'eur' }, 'currency'],
  ] as const) {
    expect(await one.send('PUT', { ...SETTINGS, ...change })).toMatchObject({
      status: 400,
      json: { message: expect.stringContaining(field) },
    });
  }
  await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'shilling' });
  expect([(await one.send('PUT', SETTINGS)).status, (await one.billing()).autoTopUp.status]).toEqual([400, 'inactive']);
  await tollgate.adminOrThrow('PATCH', `/accounts/${one.accountId}`, { plan: 'free' });
  expect((await one.send('PUT', SETTINGS)).error).toBe('conflict');
});

test('a top-up that does not reach the threshold is not repeated until half of it is used', async () => {
  const one = await saver({ belowMinor: 5_000 });
  await one.reaches(1_500);
  await one.spend(400);
  await workersHaveRun();
  expect(one.charges()).toHaveLength(1);
  await one.spend(200);
  await one.reaches(1_900);
});

test('a top-up that mostly pays off a debt is followed by another before the balance runs out', async () => {
  const one = await saver();
  await one.spend(1_400);
  await one.reaches(100);
  await one.spend(60);
  await one.reaches(1_040);
  expect(one.charges()).toHaveLength(2);
});

test('a top-up that does not clear a debt is not repeated until the customer says so', async () => {
  const one = await saver();
  await one.spend(2_000);
  await one.pauses('balance_still_empty');
  await shop.mailbox.take((await one.account()).email, /top-up is paused/);
  expect([await one.balance(), await one.attempts()]).toEqual([-500, ['succeeded']]);
  await one.send('PUT', SETTINGS);
  await one.reaches(500);
});

test('a balance under the threshold that refuses a call is topped up, though it cannot fall further', async () => {
  const one = await saver();
  await one.spend(1_480);
  await one.reaches(20);
  const refused = async () => expect((await one.call('/heavy')).error).toBe('insufficient_credits');
  await refused();
  await workersHaveRun();
  expect(one.charges()).toHaveLength(1);
  await shop.advance(31_000);
  await refused();
  await one.reaches(1_020);
});

test('nothing is charged after a dispute whose event was lost, or while the charge could not be read back', async () => {
  const [disputed, unread] = await Promise.all([saver(), saver()]);
  stripe.deliveries.mode = 'drop';
  stripe.checkouts.dispute(disputed.sessionId);
  await disputed.spend(1);
  await disputed.pauses('payment_reversed');

  stripe.account.missingPermissions.add('rak_charge_read');
  await unread.spend(1);
  const postponed = 'SELECT FROM billing.auto_top_up_attempts WHERE account_id = $1 AND failures > 0';
  await until(async () => (await shop.sql(postponed, unread.accountId)).length);
  expect([disputed.charges(), unread.charges()]).toEqual([[], []]);
  stripe.account.missingPermissions.clear();
  await unread.reaches(1_499);
});

test.each([
  [true, 'declined'],
  ['authentication', 'authentication_required'],
] as const)(
  'a card that fails (%s) is tried once, a link is mailed, and a top-up by hand resumes it',
  async (declines, reason) => {
    const one = await saver();
    stripe.account.customer(one.customerId).declines = declines;
    await one.spend(400);
    await one.pauses(reason);
    expect(await shop.mailbox.takeLink((await one.account()).email, /top-up is paused/)).toContain(
      '/dashboard/billing',
    );
    expect([await one.balance(), await one.attempts()]).toEqual([100, ['failed']]);
    await one.buy({ amountMinor: 100 });
    await one.reaches(1_200);
  },
);

test('nothing is charged after a refund, a dispute or a removed card, while suspended, or once it is off', async () => {
  const [refunded, disputed, cardless, suspended, off] = await Promise.all([
    saver(),
    saver(),
    saver(),
    saver(),
    saver(),
  ]);
  await disputed.spend(1);
  await disputed.reaches(1_499);
  stripe.payments.dispute(disputed.charges()[0].payment_intent);
  stripe.checkouts.refund(refunded.sessionId);
  stripe.account.get('payment_method', stripe.checkouts.chargeOf(cardless.sessionId).payment_method).customer = null;
  await tollgate.adminOrThrow('POST', `/accounts/${suspended.accountId}/suspensions`, { reason: 'abuse' });
  expect((await off.send('DELETE')).data).toEqual({ removed: true });
  await Promise.all([cardless, suspended, off].map((one) => one.spend(1)));
  await Promise.all([
    refunded.pauses('payment_reversed'),
    disputed.pauses('payment_reversed'),
    cardless.pauses('card_unavailable'),
    suspended.pauses('account_suspended'),
  ]);
  await workersHaveRun();
  expect([refunded, disputed, cardless, suspended, off].map((one) => one.charges().length)).toEqual([0, 1, 0, 0, 0]);
  expect(await disputed.balance()).toBe(499);
});

test('while Stripe is down an attempt waits for days and is charged once, unless it is turned off or erased', async () => {
  const [waits, turnsOff, erased] = await Promise.all([saver(), saver(), saver()]);
  stripe.health = 'down';
  for (const one of [waits, turnsOff, erased]) {
    await one.spend(1);
    await until(async () => (await one.attempts()).length === 1);
  }
  await turnsOff.send('DELETE');
  await tollgate.adminOrThrow('DELETE', `/accounts/${erased.accountId}`);
  const left =
    'SELECT FROM billing.auto_top_ups FULL JOIN billing.saved_cards USING (account_id) FULL JOIN billing.auto_top_up_attempts USING (account_id) WHERE account_id = $1';
  await until(async () => (await shop.sql(left, erased.accountId)).length === 0);
  await shop.advance(2 * DAY);
  stripe.health = 'mute';
  await shop.advance(300_000);
  stripe.health = 'up';
  await shop.advance(300_000);
  await waits.reaches(1_499);
  expect([waits, turnsOff, erased].map((one) => one.charges().length)).toEqual([1, 0, 0]);
  expect([await waits.verdict(), await turnsOff.attempts()]).toEqual(['served', ['failed']]);
});

test('the monthly limit holds on two replicas, is mailed, and passes with the month', async () => {
  const one = await saver({ monthlyLimitMinor: 2_999 });
  for (const amount of [1, 1_000]) {
    await one.spend(amount);
    await one.reaches(1_499);
  }
  await one.spend(1_000);
  await one.pauses('monthly_limit');
  await shop.mailbox.take((await one.account()).email, /top-up is paused/);
  await one.send('PUT', { ...SETTINGS, monthlyLimitMinor: 2_999 });
  await one.pauses('monthly_limit');
  expect(one.charges()).toHaveLength(2);
  await shop.advance(31 * DAY);
  await one.reaches(1_499);
  expect(one.charges()).toHaveLength(3);
});

describe('when the replica that is charging is killed', () => {
  /** Holds the replica at a step. The function that it gives lets go of what was held. */
  type Hold = (reached: () => void) => Promise<() => unknown>;

  const atRequest =
    (pattern: RegExp, when: string): Hold =>
    async (reached) => {
      const gate = Promise.withResolvers<void>();
      stripe.onRequest = (line, moment) => {
        if (moment !== when || !pattern.test(line)) return;
        stripe.onRequest = undefined;
        reached();
        return gate.promise;
      };
      return () => gate.resolve();
    };

  const whileCrediting: Hold = async (reached) => {
    const client = new pg.Client(tollgate.env.DATABASE_URL);
    await client.connect();
    await client.query('BEGIN; LOCK billing.top_ups IN SHARE MODE');
    const waiting =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE 'INSERT INTO billing.top_ups%'";
    void until(async () => (await shop.sql(waiting)).length).then(reached);
    return () => client.end();
  };

  const steps: [string, Hold][] = [
    ['after the attempt is stored', atRequest(/^POST \/v1\/payment_intents$/, 'received')],
    ['after Stripe has made the PaymentIntent', atRequest(/^POST \/v1\/payment_intents$/, 'handled')],
    ['after its id is stored', atRequest(/^GET \/v1\/payment_intents\//, 'received')],
    ['with the confirmation on its way', atRequest(/\/confirm$/, 'received')],
    ['after the card is charged', atRequest(/\/confirm$/, 'handled')],
    ['with the credit written and not committed', whileCrediting],
  ];
  let savers: Awaited<ReturnType<typeof saver>>[];

  beforeAll(async () => {
    savers = await Promise.all(steps.map(() => saver({ monthlyLimitMinor: 1_999 })));
    // With one replica at the start of each step, it is known which of the two has the attempt.
    await tollgate.gateways[1].stop();
  });

  test.each(steps)('%s, the other charges once, credits once and keeps the limit', async (_step, hold) => {
    const one = savers.pop()!;
    const [victim, survivor] = tollgate.gateways;
    const reached = Promise.withResolvers<void>();
    const release = await hold(reached.resolve);
    await one.spend(1);
    await reached.promise;
    expect(await one.attempts()).toEqual(['pending']);
    await victim.kill();
    if (hold === whileCrediting) await release();
    await survivor.start();
    tollgate.gateways.reverse();
    await tollgate.advanceClock(61_000);
    await stripe.advance(61_000);
    await one.reaches(1_499);

    // The dead replica's request reaches Stripe only now.
    if (hold !== whileCrediting) release();
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/billing/reconcile`);
    expect([one.charges().length, await one.balance(), await one.attempts()]).toEqual([1, 1_499, ['succeeded']]);
    await one.spend(1_000);
    await one.pauses('monthly_limit');
    expect(one.charges()).toHaveLength(1);
  });
});
