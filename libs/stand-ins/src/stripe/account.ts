import { randomBytes } from 'node:crypto';
import type { OfKind, StripeEvent, StripeObject, StripeState } from './objects.ts';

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

/** One Stripe account: its objects, its events, its clock and its retry settings. */
export class StripeAccount {
  readonly state: StripeState;
  /** The days between attempts at an invoice, and what becomes of the subscription after the last. */
  dunning: { retryDays: number[]; finally: 'past_due' | 'unpaid' | 'canceled' } = {
    retryDays: [3, 3, 3, 3],
    finally: 'past_due',
  };
  offsetMs = 0;
  /** Overrides the clock while a scheduled action runs, so that it happens at its due time. */
  actingAt: number | undefined;
  readonly #onEvent: (event: StripeEvent) => void;

  constructor(state: StripeState, onEvent: (event: StripeEvent) => void) {
    this.state = state;
    this.#onEvent = onEvent;
  }

  get now(): number {
    return this.actingAt ?? Math.floor((Date.now() + this.offsetMs) / 1_000);
  }

  add<T extends StripeObject>(object: T): T {
    this.state.objects[object.id] = object;
    return object;
  }

  get<Kind extends StripeObject['object']>(kind: Kind, id: string | null | undefined): OfKind<Kind> {
    const found = this.state.objects[id ?? ''];
    if (found?.object !== kind) throw new StripeApiError(404, `No such ${kind}: '${id}'`, 'resource_missing');
    return found as OfKind<Kind>;
  }

  /** Newest first. */
  all<Kind extends StripeObject['object']>(kind: Kind): OfKind<Kind>[] {
    return Object.values(this.state.objects)
      .filter((object): object is OfKind<Kind> => object.object === kind)
      .reverse();
  }

  emit(type: string, object: StripeObject): void {
    const event = { id: stripeId('evt'), type, created: this.now, data: { object: structuredClone(object) } };
    if (this.state.events.push(event) > MAX_EVENTS) this.state.events.shift();
    this.#onEvent(event);
  }
}
