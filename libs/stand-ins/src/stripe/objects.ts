// The part of Stripe's objects that the stand-in keeps, in today's shape. Times are Unix seconds.

export interface Price {
  id: string;
  object: 'price';
  nickname: string;
  currency: string;
  unit_amount: number;
  recurring: { interval: 'month'; interval_count: 1; usage_type: 'licensed' | 'metered' };
}

export interface Customer {
  id: string;
  object: 'customer';
  name: string | null;
  email: string | null;
  /** Not Stripe's: whether the card on file fails. */
  declines: boolean;
}

export interface Subscription {
  id: string;
  object: 'subscription';
  customer: string;
  created: number;
  status: string;
  items: { object: 'list'; data: { price: Price; current_period_start: number; current_period_end: number }[] };
  trial_end: number | null;
  cancel_at: number | null;
  cancel_at_period_end: boolean;
  ended_at: number | null;
  cancellation_details: { reason: string | null };
  latest_invoice: string | null;
}

export interface Invoice {
  id: string;
  object: 'invoice';
  customer: string;
  created: number;
  status: 'open' | 'paid' | 'void' | 'uncollectible';
  billing_reason: 'subscription_create' | 'subscription_cycle';
  collection_method: 'charge_automatically';
  parent: { subscription_details: { subscription: string } };
  attempt_count: number;
  next_payment_attempt: number | null;
  amount_due: number;
  amount_remaining: number;
  currency: string;
  due_date: null;
  status_transitions: { finalized_at: number };
}

export interface Session {
  id: string;
  object: 'checkout.session';
  mode: 'subscription' | 'payment';
  created: number;
  expires_at: number;
  status: 'open' | 'complete';
  payment_status: 'paid' | 'unpaid' | 'no_payment_required';
  customer: string | null;
  customer_details: { email: string | null; name: string | null } | null;
  client_reference_id: string | null;
  subscription: string | null;
  payment_intent: string | null;
  amount_subtotal: number;
  currency: string;
  metadata: Record<string, string>;
  success_url: string | null;
  cancel_url: string | null;
  /** Not Stripe's: what completing it subscribes to. */
  order: { prices: string[]; trialDays: number };
}

export interface Charge {
  id: string;
  object: 'charge';
  customer: string | null;
  created: number;
  status: 'succeeded';
  payment_intent: string;
  amount: number;
  amount_refunded: number;
  currency: string;
  disputed: boolean;
}

export interface Dispute {
  id: string;
  object: 'dispute';
  charge: string;
  amount: number;
  status: 'needs_response' | 'won' | 'lost';
}

export interface Portal {
  id: string;
  object: 'billing_portal.session';
  customer: string;
  return_url: string | null;
}

export type StripeObject = Price | Customer | Subscription | Invoice | Session | Charge | Dispute | Portal;
export type OfKind<Kind extends StripeObject['object']> = Extract<StripeObject, { object: Kind }>;

export interface StripeEvent {
  id: string;
  type: string;
  created: number;
  data: { object: StripeObject };
}

export interface MeterEvent {
  identifier: string;
  eventName: string;
  customer: string;
  value: number;
  receivedAt: number;
}

/** All of it is JSON, so that it can be saved. */
export interface StripeState {
  objects: Record<string, StripeObject>;
  events: StripeEvent[];
  meterEvents: MeterEvent[];
}
