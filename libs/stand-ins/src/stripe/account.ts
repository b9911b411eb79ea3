import { randomBytes } from 'node:crypto';
import type {
  Customer,
  EventDestination,
  OfKind,
  PortalFeatures,
  StripeEvent,
  StripeObject,
  StripeState,
} from './objects.ts';

export const DAY = 86_400;
const MAX_EVENTS = 10_000;

/** An error response from the API. */
export class StripeApiError extends Error {
  readonly status: number;
  readonly code: string | undefined;

  constructor(status: number, message: string, code?: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export function stripeId(prefix: string): string {
  return `${prefix}_${randomBytes(12).toString('hex')}`;
}

/** A step that Stripe takes by itself at a given time. */
export interface ScheduledAction {
  at: number;
  run: () => void;
}

/** One Stripe account: its objects, its events, its clock and the settings of its Dashboard. */
export class StripeAccount {
  readonly state: StripeState;
  /** The days between attempts at an invoice, and what becomes of the subscription and the invoice after the last. */
  dunning: { retryDays: number[]; finally: 'past_due' | 'unpaid' | 'canceled'; invoice?: 'open' | 'uncollectible' } = {
    retryDays: [3, 3, 3, 3],
    finally: 'past_due',
  };
  /** Leaves a renewal's invoice a draft until it is collected, as Stripe does for about an hour. */
  holdsRenewals = false;
  /** What the restricted key may not do, such as `rak_charge_read`. */
  readonly missingPermissions = new Set<string>();
  /** Null until the portal is activated. */
  portal: PortalFeatures | null = {
    payment_method_update: { enabled: true },
    invoice_history: { enabled: true },
    subscription_cancel: { enabled: true, mode: 'at_period_end', proration_behavior: 'none' },
    subscription_update: { enabled: false, proration_behavior: 'none' },
  };
  /** Once it is set, only the events that it lists are delivered. Until then, all are. */
  destinations: EventDestination[] | undefined;
  /** Added wherever automatic tax is on. */
  taxPercent = 20;
  /** The percentage that each code takes off. */
  readonly promotionCodes = new Map([['WELCOME', 10]]);
  offsetMs = 0;
  /** Overrides the clock while a scheduled action runs, so that it happens at its due time. */
  actingAt: number | undefined;
  readonly #byKind = new Map<string, Map<string, StripeObject>>();
  readonly #onEvent: (event: StripeEvent) => void;

  constructor(state: StripeState, onEvent: (event: StripeEvent) => void) {
    this.state = state;
    this.#onEvent = onEvent;
    for (const object of Object.values(state.objects)) this.add(object);
    // A state that an earlier version saved has items without ids.
    for (const { items } of this.all('subscription')) for (const item of items.data) item.id ||= stripeId('si');
  }

  get now(): number {
    return this.actingAt ?? Math.floor((Date.now() + this.offsetMs) / 1_000);
  }

  add<T extends StripeObject>(object: T): T {
    this.state.objects[object.id] = object;
    const ofKind = this.#byKind.get(object.object) ?? new Map<string, StripeObject>();
    this.#byKind.set(object.object, ofKind.set(object.id, object));
    return object;
  }

  get<Kind extends StripeObject['object']>(kind: Kind, id: string | null | undefined): OfKind<Kind> {
    const found = this.#byKind.get(kind)?.get(id ?? '');
    if (!found) throw new StripeApiError(404, `No such ${kind}: '${id}'`, 'resource_missing');
    return found as OfKind<Kind>;
  }

  /** A deleted customer can still be retrieved, but no request may name it. */
  customer(id: string | null | undefined): Customer {
    const customer = this.get('customer', id);
    if (customer.deleted) throw new StripeApiError(400, `No such customer: '${id}'`, 'resource_missing');
    return customer;
  }

  /** Newest first. */
  all<Kind extends StripeObject['object']>(kind: Kind): OfKind<Kind>[] {
    return [...(this.#byKind.get(kind)?.values() ?? [])].reverse() as OfKind<Kind>[];
  }

  /** An amount after discounts, whose ids end in their code, and then tax. */
  total(amount: number, discounts: string[] = [], taxed = false): number {
    const percentOff = discounts.reduce((sum, id) => sum + (this.promotionCodes.get(id.slice('di_'.length)) ?? 0), 0);
    const net = Math.round((amount * (100 - percentOff)) / 100);
    return taxed ? Math.round((net * (100 + this.taxPercent)) / 100) : net;
  }

  emit(type: string, object: StripeObject): void {
    const event = { id: stripeId('evt'), type, created: this.now, data: { object: structuredClone(object) } };
    if (this.state.events.push(event) > MAX_EVENTS) this.state.events.shift();
    this.#onEvent(event);
  }
}
