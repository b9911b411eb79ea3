import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { z } from 'zod';
import {
  chargeObject,
  disputeObject,
  invoiceObject,
  isOverdue,
  reference,
  sessionObject,
  subscriptionObject,
  type StripeCustomerState,
  type Payment,
  type Session,
  type Subscription,
} from './objects.ts';
import { StripeClient } from './stripe-client.ts';

const PAGE = { limit: 100 };
/** Of each kind for one customer, newest first. */
const MAX_OBJECTS = 2_000;
const INVOICES_READ = 24;
const DISPUTE_RELEASED = ['won', 'warning_closed'];

async function all<T>(list: Stripe.ApiListPromise<unknown>, schema: z.ZodType<T>): Promise<T[]> {
  return z.array(schema).parse(await list.autoPagingToArray({ limit: MAX_OBJECTS }));
}

async function subscriptionsOf(stripe: Stripe, customer: string): Promise<Subscription[]> {
  const list = stripe.subscriptions.list({ customer, status: 'all', expand: ['data.latest_invoice'], ...PAGE });
  const subscriptions: Subscription[] = [];
  for (const one of await all(list, subscriptionObject)) {
    const { latestInvoice: latest } = one;
    const owing = isOverdue(one) || (latest !== null && !latest.isFirstInvoice && latest.status !== 'paid');
    const invoices = owing
      ? await stripe.invoices.list({ subscription: one.subscriptionId, limit: INVOICES_READ })
      : null;
    subscriptions.push({ ...one, invoices: z.array(invoiceObject).parse(invoices?.data ?? []) });
  }
  return subscriptions;
}

async function paymentsOf(stripe: Stripe, customer: string, topUps: Session[]): Promise<Payment[]> {
  const wanted = new Set(topUps.map((session) => session.paymentId));
  const payments: Payment[] = [];
  for (const charge of wanted.size > 0 ? await all(stripe.charges.list({ customer, ...PAGE }), chargeObject) : []) {
    const paymentId = charge.payment_intent;
    if (charge.status !== 'succeeded' || paymentId === null || !wanted.has(paymentId)) continue;
    const disputes = charge.disputed ? await all(stripe.disputes.list({ charge: charge.id }), disputeObject) : [];
    const held = disputes.filter(({ status }) => !DISPUTE_RELEASED.includes(status));
    const disputed = held.reduce((sum, { amount }) => sum + amount, 0);
    payments.push({ paymentId, amount: charge.amount, refunded: charge.amount_refunded, disputed });
  }
  return payments;
}

const owned = z.object({ customer: reference, charge: reference });

function retrieve(stripe: Stripe, objectId: string): Promise<unknown> {
  switch (objectId.slice(0, objectId.indexOf('_'))) {
    case 'sub':
      return stripe.subscriptions.retrieve(objectId);
    case 'in':
      return stripe.invoices.retrieve(objectId);
    case 'cs':
      return stripe.checkout.sessions.retrieve(objectId);
    case 'ch':
    case 'py':
      return stripe.charges.retrieve(objectId);
    case 'dp':
    case 'du':
    case 'pdp':
      return stripe.disputes.retrieve(objectId);
    case 're':
    case 'pyr':
      return stripe.refunds.retrieve(objectId);
    default:
      return Promise.resolve({});
  }
}

/** Fetches current state from Stripe. Event payloads can be stale, so only their ids are used. */
@Injectable()
export class StripeReader {
  constructor(private readonly client: StripeClient) {}

  customerState(customer: string): Promise<StripeCustomerState> {
    return this.client.request(async (stripe) => {
      // In this order, so that the subscription and the charge of every session are among those read.
      const sessions = await all(
        stripe.checkout.sessions.list({ customer, status: 'complete', ...PAGE }),
        sessionObject,
      );
      const subscriptions = await subscriptionsOf(stripe, customer);
      const topUps = sessions.filter((session) => session.creditsPlan !== null);
      return { sessions, subscriptions, payments: await paymentsOf(stripe, customer, topUps) };
    });
  }

  /** A dispute or a refund names only its charge, and a thin event only its object. */
  customerOf(objectId: string): Promise<string | null> {
    return this.client.request(async (stripe) => {
      const { customer, charge } = owned.parse(await retrieve(stripe, objectId));
      return customer ?? (charge === null ? null : owned.parse(await stripe.charges.retrieve(charge)).customer);
    });
  }

  eachEvent(since: number, types: string[], visit: (event: unknown) => Promise<void>): Promise<void> {
    return this.client.request(async (stripe) => {
      const created = { gte: Math.floor(since / 1_000) };
      for await (const event of stripe.events.list({ created, types, ...PAGE })) await visit(event);
    });
  }

  eachCompletedSession(since: number, visit: (session: Session) => Promise<void>): Promise<void> {
    return this.client.request(async (stripe) => {
      const list = stripe.checkout.sessions.list({
        created: { gte: Math.floor(since / 1_000) },
        status: 'complete',
        ...PAGE,
      });
      for await (const session of list) await visit(sessionObject.parse(session));
    });
  }
}
