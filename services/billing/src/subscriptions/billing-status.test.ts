import { describe, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import fc from 'fast-check';
import { eventReference } from '../stripe/event-reference.ts';
import {
  EMPTY_CUSTOMER_STATE,
  priceObject,
  subscriptionObject,
  type Invoice,
  type Subscription,
} from '../stripe/objects.ts';
import { subscriptionEvents } from './subscription-events.ts';
import { isLive } from './phases.ts';
import { isUpgrade } from './plan-change.ts';
import { isActive, EMPTY_BILLING_STATUS, deriveBillingStatus } from './billing-status.ts';

const DAY = 86_400_000;
const NOW = 1_000 * DAY;
const config = {
  ...parseConfig({
    defaultPlan: 'pro',
    plans: { pro: { billing: 'subscription', stripePrices: ['price_pro'] } },
    routes: [{ path: '/', upstream: 'http://127.0.0.1:1' }],
  }),
  publicUrl: '',
};

const invoice = (fields: Partial<Invoice>): Invoice => ({
  invoiceId: 'in_1',
  subscriptionId: 'sub_1',
  status: 'open',
  writeOffReason: null,
  isSent: false,
  totalMinor: 1,
  createdAt: NOW,
  closedAt: null,
  finalizationError: null,
  settledByOperator: false,
  disputes: [],
  isFirstInvoice: false,
  attempts: 1,
  nextAttemptAt: null,
  amountDueMinor: 1,
  currency: 'usd',
  url: null,
  dueAt: NOW,
  ...fields,
});
const subscription = (fields: Partial<Subscription>): Subscription => ({
  subscriptionId: 'sub_1',
  status: 'active',
  createdAt: 0,
  items: [
    {
      ...priceObject.parse({ id: 'price_pro' }),
      itemId: 'si_1',
      quantity: 1,
      period: { start: NOW - DAY, end: NOW + DAY },
    },
  ],
  trialEndsAt: null,
  cancelAt: null,
  cancelsAtPeriodEnd: false,
  endedAt: null,
  cancellationReason: null,
  collectionPaused: false,
  sendsInvoices: false,
  classicBilling: false,
  schedule: null,
  latestInvoiceId: null,
  pendingUpdate: null,
  invoices: [],
  ...fields,
});
const statusOf = (subscriptions: Subscription[], before = EMPTY_BILLING_STATUS, accountCreatedAt = 0) =>
  deriveBillingStatus(
    { stripeState: { ...EMPTY_CUSTOMER_STATE, subscriptions }, fetchedAt: NOW, accountCreatedAt },
    before,
    config,
  );

const canceled = { status: 'canceled', endedAt: NOW - DAY };
const old = invoice({ dueAt: NOW - 30 * DAY });

describe('a billing status', () => {
  test.each<[string, Partial<Subscription>, string]>([
    ['past due with no next attempt named', { status: 'past_due', invoices: [invoice({})] }, 'passes'],
    [
      'past due with a new invoice after an unpaid one',
      { status: 'past_due', invoices: [invoice({}), old] },
      'suspended',
    ],
    [
      'past due with a paid invoice since the unpaid one',
      { status: 'past_due', invoices: [invoice({}), invoice({ status: 'paid' }), old] },
      'passes',
    ],
    [
      'still past due after its invoice was written off',
      { status: 'past_due', invoices: [invoice({ status: 'uncollectible', attempts: 5 })] },
      'suspended',
    ],
    [
      'past due again after an invoice was written off',
      { status: 'past_due', invoices: [invoice({}), { ...old, status: 'uncollectible' }] },
      'suspended',
    ],
    [
      'past due again after an invoice was forgiven',
      {
        status: 'past_due',
        invoices: [invoice({}), { ...old, status: 'uncollectible', writeOffReason: 'user_forgiven' }],
      },
      'passes',
    ],
    [
      'past due for long with every invoice void',
      { status: 'past_due', invoices: [invoice({ status: 'void' }), { ...old, status: 'void' }] },
      'suspended',
    ],
    [
      'active after an invoice for nothing',
      { invoices: [invoice({ status: 'paid', totalMinor: 0 }), old] },
      'suspended',
    ],
    [
      'active with a dispute lost and appealed',
      { invoices: [invoice({ status: 'paid', disputes: [{ id: 'du_1', status: 'appeal_under_review', amount: 1 }] })] },
      'suspended',
    ],
    [
      'cancelled by a retention policy',
      { ...canceled, cancellationReason: 'canceled_by_retention_policy' },
      'inactive',
    ],
    [
      'cancelled with no reason, and paid afterwards',
      { ...canceled, invoices: [invoice({ status: 'paid', closedAt: NOW })] },
      'inactive',
    ],
    [
      'active with a first debit that failed',
      { invoices: [invoice({ isFirstInvoice: true, status: 'void' })] },
      'inactive',
    ],
    ['of a status that is new', { status: 'hibernating' }, 'inactive'],
    ['cancelled on request', { ...canceled, cancellationReason: 'cancellation_requested' }, 'revoked'],
    ['cancelled over a dispute', { ...canceled, cancellationReason: 'payment_disputed' }, 'suspended'],
    ['cancelled with no reason and a failed invoice', { ...canceled, invoices: [invoice({})] }, 'suspended'],
    [
      'cancelled before its first payment',
      { ...canceled, cancellationReason: 'cancellation_requested', invoices: [invoice({ isFirstInvoice: true })] },
      'inactive',
    ],
  ])('for a subscription %s', (_name, fields, wanted) => {
    const result = statusOf([subscription(fields)]);
    expect(
      result.revocation ? 'revoked' : result.suspended ? 'suspended' : isActive(result) ? 'passes' : 'inactive',
    ).toBe(wanted);
  });

  test('owes nothing to a cancellation from before the account', () => {
    expect(statusOf([subscription(canceled)], EMPTY_BILLING_STATUS, NOW)).toEqual(EMPTY_BILLING_STATUS);
  });

  test('shows cancel_at_period_end as a date', () => {
    expect(statusOf([subscription({ cancelsAtPeriodEnd: true })]).subscription?.cancelAt).toBe(NOW + DAY);
  });

  test('does not depend on earlier syncs, revokes only with nothing live, and emits nothing twice', () => {
    const one = fc.record({
      status: fc.constantFrom('trialing', 'active', 'past_due', 'unpaid', 'paused', 'incomplete', 'canceled'),
      cancellationReason: fc.constantFrom(null, 'cancellation_requested', 'payment_failed'),
      attempts: fc.integer({ min: 1, max: 6 }),
    });
    const fetched = fc.array(one, { maxLength: 3 }).map((all) =>
      all.map(({ attempts, ...fields }, i) =>
        subscription({
          ...fields,
          subscriptionId: `sub_${i}`,
          createdAt: i,
          endedAt: fields.status === 'canceled' ? i : null,
          invoices: fields.status === 'past_due' ? [invoice({ attempts })] : [],
        }),
      ),
    );
    const property = fc.property(fc.array(fetched, { maxLength: 4 }), fetched, (earlier, last) => {
      const before = earlier.reduce((state, subscriptions) => statusOf(subscriptions, state), EMPTY_BILLING_STATUS);
      const after = statusOf(last, before);
      const { subscription, purchase, suspended } = statusOf(last.toReversed());
      expect(after).toMatchObject({ subscription, purchase, suspended });
      if (isLive(subscription)) expect(after.revocation).toEqual(before.revocation);
      expect(statusOf(last, after)).toEqual(after);
      expect([...subscriptionEvents(after, after, true)]).toEqual([]);
    });
    fc.assert(property, { seed: 3, numRuns: 300 });
  });
});

test.each<[string, object[], object[], boolean]>([
  ['a dearer month', [{ amountMinor: 100 }], [{ amountMinor: 101 }], true],
  ['a year at twelve times the month', [{ amountMinor: 100 }], [{ amountMinor: 1_200, interval: 'year' }], false],
  ['a month from a discounted year', [{ amountMinor: 1_000, interval: 'year' }], [{ amountMinor: 100 }], true],
  ['a quarter at under three times the month', [{ amountMinor: 100 }], [{ amountMinor: 299, intervalCount: 3 }], false],
  ['a fee where there was only usage', [{ amountMinor: 900, metered: true }], [{ amountMinor: 1 }], true],
  [
    'dearer usage at the same fee',
    [{ amountMinor: 5 }],
    [{ amountMinor: 5 }, { amountMinor: 900, metered: true }],
    false,
  ],
  ['tiers', [{ amountMinor: 5 }], [{ amountMinor: null }], false],
])('whether %s is an upgrade', (_name, from, to, wanted) => {
  const prices = (all: object[]) =>
    all.map((one) => ({ ...priceObject.parse({ id: 'p' }), interval: 'month', intervalCount: 1, ...one }));
  expect(isUpgrade(prices(from), prices(to))).toBe(wanted);
});

describe("Stripe's payloads", () => {
  test('give the same period in the old shape and the new', () => {
    const period = { current_period_start: 1, current_period_end: 2 };
    const base = { id: 'sub_1', status: 'active', created: 1, cancel_at_period_end: false };
    const price = { id: 'price_pro' };
    const current = subscriptionObject.parse({ ...base, items: { data: [{ price, ...period }] } });
    expect(current.items).toMatchObject([{ priceId: 'price_pro', period: { start: 1_000, end: 2_000 } }]);
    expect(subscriptionObject.parse({ ...base, ...period, items: { data: [{ price }] } })).toEqual(current);
  });

  test('are accepted as events whatever their object holds, and yield only plain ids', () => {
    const odd = fc.oneof(
      fc.jsonValue(),
      fc.string({ unit: 'binary' }).map((text) => `cus_${text}`),
    );
    const data = fc.oneof(
      fc.jsonValue(),
      fc.record({ object: fc.record({ id: odd, customer: odd }, { requiredKeys: [] }) }),
    );
    const property = fc.property(data, (value) => {
      const { objectId, customerId } = eventReference.parse({ id: 'evt_1', type: 'a.b', livemode: false, data: value });
      expect(`${objectId} ${customerId}`).toMatch(/^[\w.[\]-]+ (null|cus_[\w.[\]-]*)$/);
    });
    fc.assert(property, { seed: 7 });
  });
});
