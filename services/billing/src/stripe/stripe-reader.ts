import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { z } from 'zod';
import {
  chargeObject,
  disputeObject,
  EMPTY_CUSTOMER_STATE,
  invoiceObject,
  paymentOf,
  reference,
  sessionObject,
  subscriptionObject,
  type Dispute,
  type Session,
  type StripeCustomerState,
  type Subscription,
} from './objects.ts';
import type { Permission } from './permissions.ts';
import { meaningOf } from './statuses.ts';
import { StripeClient } from './stripe-client.ts';

const PAGE = { limit: 100 };
/** The most objects of one kind that are read for a customer, newest first. */
const MAX_OBJECTS = 2_000;
const MAX_TYPES_PER_LIST = 20;

const owned = z.object({ customer: reference, charge: reference });
const invoicePayment = z.object({ invoice: reference });

type Retrieval = [Permission, (stripe: Stripe) => Promise<unknown>];

function retrievalOf(id: string): Retrieval | undefined {
  switch (id.slice(0, id.indexOf('_'))) {
    case 'sub':
      return ['Subscriptions: read', (stripe) => stripe.subscriptions.retrieve(id)];
    case 'in':
      return ['Invoices: read', (stripe) => stripe.invoices.retrieve(id)];
    case 'cs':
      return ['Checkout Sessions: read', (stripe) => stripe.checkout.sessions.retrieve(id)];
    case 'ch':
    case 'py':
      return ['Charges and Refunds: read', (stripe) => stripe.charges.retrieve(id)];
    case 'dp':
    case 'du':
    case 'pdp':
      return ['Disputes: read', (stripe) => stripe.disputes.retrieve(id)];
    case 're':
    case 'pyr':
      return ['Charges and Refunds: read', (stripe) => stripe.refunds.retrieve(id)];
    default:
      return undefined;
  }
}

/** A dispute of an unknown status is taken to hold the money, until the operator has looked. */
function heldBy(disputes: Dispute[]): number {
  const holding = disputes.filter(({ status }) => !['inquiry', 'released'].includes(meaningOf('dispute', status)));
  return holding.reduce((sum, { amount }) => sum + amount, 0);
}

/** Fetches current state from Stripe. Event payloads can be stale, so only their ids are used. */
@Injectable()
export class StripeReader {
  constructor(private readonly client: StripeClient) {}

  async customerState(customer: string): Promise<StripeCustomerState> {
    if (await this.isDeleted(customer)) return { ...EMPTY_CUSTOMER_STATE, deleted: true };
    // In this order, so that the subscription and the charge of every session are among those read.
    const sessions = await this.sessions(customer, 'complete');
    const subscriptions = await this.subscriptions(customer);
    const hasBought = subscriptions.length > 0 || sessions.some((session) => session.creditsPlan !== null);
    const payments = hasBought ? await this.#payments(customer, subscriptions) : { payments: [], disputes: [] };
    return { sessions, subscriptions, ...payments, deleted: false };
  }

  async isDeleted(customer: string): Promise<boolean> {
    return (
      (await this.client.request('Customers: read', (stripe) => stripe.customers.retrieve(customer))).deleted === true
    );
  }

  /** Newest first. */
  sessions(customer: string, status: 'open' | 'complete'): Promise<Session[]> {
    return this.#all('Checkout Sessions: read', sessionObject, (stripe) =>
      stripe.checkout.sessions.list({ customer, status, ...PAGE }),
    );
  }

  /** With their invoices, but without the disputes of those. */
  async subscriptions(customer: string): Promise<Subscription[]> {
    const subscriptions = await this.#all('Subscriptions: read', subscriptionObject, (stripe) =>
      stripe.subscriptions.list({ customer, status: 'all', expand: ['data.schedule'], ...PAGE }),
    );
    if (subscriptions.length === 0) return [];
    const invoices = await this.#all('Invoices: read', invoiceObject, (stripe) =>
      stripe.invoices.list({ customer, ...PAGE }),
    );
    const bySubscription = Map.groupBy(invoices, (invoice) => invoice.subscriptionId);
    return subscriptions.map((one) => ({ ...one, invoices: bySubscription.get(one.subscriptionId) ?? [] }));
  }

  /** A dispute or a refund names only its charge, and a thin event only its object. */
  async customerOf(objectId: string): Promise<string | null> {
    if (objectId.startsWith('cus_')) return objectId;
    const { customer, charge } = owned.parse(await this.#retrieve(objectId));
    return customer ?? (charge === null ? null : owned.parse(await this.#retrieve(charge)).customer);
  }

  /** Whether the object is a checkout that was paid for something of Tollgate's. */
  async isPurchase(objectId: string): Promise<boolean> {
    if (!objectId.startsWith('cs_')) return false;
    const { isForTollgate, paid } = sessionObject.parse(await this.#retrieve(objectId));
    return isForTollgate && paid;
  }

  eachEvent(since: number, types: string[], visit: (event: unknown) => Promise<void>): Promise<void> {
    return this.client.request('Events: read', async (stripe) => {
      const created = { gte: Math.floor(since / 1_000) };
      for (let start = 0; start < types.length; start += MAX_TYPES_PER_LIST) {
        const some = types.slice(start, start + MAX_TYPES_PER_LIST);
        for await (const event of stripe.events.list({ created, types: some, ...PAGE })) await visit(event);
      }
    });
  }

  eachCompletedSession(since: number, visit: (session: Session) => Promise<void>): Promise<void> {
    return this.client.request('Checkout Sessions: read', async (stripe) => {
      const list = stripe.checkout.sessions.list({
        created: { gte: Math.floor(since / 1_000) },
        status: 'complete',
        ...PAGE,
      });
      for await (const session of list) await visit(sessionObject.parse(session));
    });
  }

  /** Also adds each dispute to the invoice that its payment was for. */
  async #payments(
    customer: string,
    subscriptions: Subscription[],
  ): Promise<Pick<StripeCustomerState, 'payments' | 'disputes'>> {
    const charges = await this.#all('Charges and Refunds: read', chargeObject, (stripe) =>
      stripe.charges.list({ customer, ...PAGE }),
    );
    const invoices = subscriptions.flatMap((one) => one.invoices);
    const found: Pick<StripeCustomerState, 'payments' | 'disputes'> = { payments: [], disputes: [] };
    for (const charge of charges) {
      const paymentId = charge.payment_intent;
      if (meaningOf('charge', charge.status) !== 'paid' || paymentId === null) continue;
      const disputes = charge.disputed
        ? await this.#all('Disputes: read', disputeObject, (stripe) => stripe.disputes.list({ charge: charge.id }))
        : [];
      found.disputes.push(...disputes);
      found.payments.push(paymentOf(charge, paymentId, heldBy(disputes)));
      if (disputes.length === 0 || invoices.length === 0) continue;
      const paid = await this.#all('Invoices: read', invoicePayment, (stripe) =>
        stripe.invoicePayments.list({ payment: { type: 'payment_intent', payment_intent: paymentId } }),
      );
      for (const { invoice } of paid)
        invoices.find(({ invoiceId }) => invoiceId === invoice)?.disputes.push(...disputes);
    }
    return found;
  }

  #retrieve(objectId: string): Promise<unknown> {
    const retrieval = retrievalOf(objectId);
    return retrieval ? this.client.request(...retrieval) : Promise.resolve({});
  }

  async #all<T>(
    permission: Permission,
    schema: z.ZodType<T>,
    list: (stripe: Stripe) => Stripe.ApiListPromise<unknown>,
  ): Promise<T[]> {
    const objects = await this.client.request(permission, (stripe) =>
      list(stripe).autoPagingToArray({ limit: MAX_OBJECTS }),
    );
    return z.array(schema).parse(objects);
  }
}
