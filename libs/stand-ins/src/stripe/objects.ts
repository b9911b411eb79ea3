// The part of Stripe's objects that the stand-in keeps, in today's shape. Times are Unix seconds.
// An optional field is null or empty when it is absent. Fields in camelCase are not Stripe's, and are never sent.

export type Metadata = Record<string, string>;

export interface Price {
  id: string;
  object: 'price';
  active: boolean;
  product: string;
  nickname: string;
  currency: string;
  unit_amount: number;
  recurring: {
    interval: 'month' | 'year';
    interval_count: 1;
    usage_type: 'licensed' | 'metered';
    meter: string | null;
  };
}

export interface Meter {
  id: string;
  object: 'billing.meter';
  status: 'active' | 'inactive';
  event_name: string;
  event_time_window: 'hour' | 'day' | null;
  default_aggregation: { formula: 'sum' | 'count' | 'last' };
  customer_mapping: { event_payload_key: string; type: 'by_id' };
  value_settings: { event_payload_key: string };
}

export interface Customer {
  id: string;
  object: 'customer';
  name: string | null;
  email: string | null;
  address?: { country: string };
  deleted?: true;
  /** Whether a charge that is made without the customer fails. With `authentication`, the bank asks for them. */
  declines: boolean | 'authentication';
}

export interface PaymentMethod {
  id: string;
  object: 'payment_method';
  /** Set only if it was saved for later charges. */
  customer: string | null;
}

export interface SubscriptionItem {
  id: string;
  price: Price;
  quantity?: number;
  current_period_start: number;
  current_period_end: number;
  /** How many meter events there were when it was added. Those are never billed by it. */
  firstMeterEvent?: number;
}

export interface Subscription {
  id: string;
  object: 'subscription';
  customer: string;
  created: number;
  status: string;
  items: { object: 'list'; data: SubscriptionItem[] };
  trial_end: number | null;
  cancel_at: number | null;
  cancel_at_period_end: boolean;
  ended_at: number | null;
  cancellation_details: { reason: string | null };
  latest_invoice: string | null;
  billing_mode?: { type: 'classic' | 'flexible' };
  collection_method?: Invoice['collection_method'];
  automatic_tax?: { enabled: boolean };
  discounts?: string[];
  schedule?: string | null;
  pause_collection?: { behavior: 'keep_as_draft' | 'mark_uncollectible' | 'void' } | null;
  pending_update?: {
    expires_at: number;
    subscription_items: SubscriptionItem[];
    trial_end: number | null;
    billedMeterEvents: number[];
  } | null;
  /** Whether it is paid by a bank debit, which leaves each invoice open until the bank answers. */
  paysByDebit?: boolean;
}

export interface SchedulePhase {
  start_date: number;
  end_date: number;
  trial_end: number | null;
  items: { price: string; quantity?: number }[];
  discounts: { discount: string }[];
}

export interface Schedule {
  id: string;
  object: 'subscription_schedule';
  status: 'active' | 'released' | 'canceled';
  subscription: string | null;
  end_behavior: string;
  current_phase: { start_date: number; end_date: number } | null;
  phases: SchedulePhase[];
  metadata: Metadata;
}

export interface Invoice {
  id: string;
  object: 'invoice';
  customer: string;
  created: number;
  status: 'draft' | 'open' | 'paid' | 'void' | 'uncollectible';
  status_details?: { uncollectible: { reason: string | null } };
  billing_reason: 'subscription_create' | 'subscription_cycle' | 'subscription_update' | 'manual';
  collection_method: 'charge_automatically' | 'send_invoice';
  parent: { subscription_details: { subscription: string } } | null;
  attempt_count: number;
  next_payment_attempt: number | null;
  amount_due: number;
  amount_remaining: number;
  currency: string;
  due_date: number | null;
  status_transitions: {
    finalized_at: number | null;
    paid_at?: number;
    voided_at?: number;
    marked_uncollectible_at?: number;
  };
  last_finalization_error?: { code: string; message: string } | null;
  metadata?: Metadata;
}

export interface InvoicePayment {
  id: string;
  object: 'invoice_payment';
  invoice: string;
  status: 'paid';
  payment: { type: 'payment_intent'; payment_intent: string };
}

export interface Session {
  id: string;
  object: 'checkout.session';
  mode: 'subscription' | 'payment';
  created: number;
  expires_at: number;
  status: 'open' | 'complete' | 'expired';
  payment_status: 'paid' | 'unpaid' | 'no_payment_required';
  customer: string | null;
  customer_details: { email: string | null; name: string | null; tax_ids?: { value: string }[] } | null;
  client_reference_id: string | null;
  subscription: string | null;
  payment_intent: string | null;
  invoice?: string;
  amount_subtotal: number;
  amount_total?: number;
  currency: string;
  metadata: Metadata;
  success_url: string | null;
  cancel_url: string | null;
  /** What completing it does. */
  order: { prices: string[]; trialDays: number } & CheckoutOptions;
}

export interface CheckoutOptions {
  automaticTax?: boolean;
  taxIdCollection?: boolean;
  promotionCodes?: boolean;
  createsInvoice?: boolean;
  savesCard?: boolean;
  cardsOnly?: boolean;
  /** Shown above the button. */
  submitText?: string;
}

export interface PaymentIntent {
  id: string;
  object: 'payment_intent';
  customer: string | null;
  created: number;
  status: 'requires_payment_method' | 'requires_confirmation' | 'succeeded' | 'canceled';
  amount: number;
  currency: string;
  payment_method: string | null;
  last_payment_error: { code: string; message: string } | null;
  metadata: Metadata;
}

export interface Charge {
  id: string;
  object: 'charge';
  customer: string | null;
  created: number;
  status: 'succeeded' | 'failed';
  payment_intent: string;
  payment_method?: string | null;
  payment_method_details?: { type: 'card'; card: { brand: string; last4: string } };
  amount: number;
  amount_refunded: number;
  currency: string;
  disputed: boolean;
  metadata?: Metadata;
}

export interface Dispute {
  id: string;
  object: 'dispute';
  charge: string;
  amount: number;
  status: string;
}

export interface TaxCalculation {
  id: string;
  object: 'tax.calculation';
  currency: string;
  amount_total: number;
}

export interface Portal {
  id: string;
  object: 'billing_portal.session';
  customer: string;
  return_url: string | null;
}

export interface PortalFeatures {
  payment_method_update: { enabled: boolean };
  invoice_history: { enabled: boolean };
  subscription_cancel: { enabled: boolean; mode: 'at_period_end' | 'immediately'; proration_behavior: string };
  subscription_update: { enabled: boolean; proration_behavior: string };
}

export interface EventDestination {
  url: string;
  events: string[];
  thin?: boolean;
  disabled?: boolean;
}

export type StripeObject =
  | Price
  | Meter
  | Customer
  | PaymentMethod
  | Subscription
  | Schedule
  | Invoice
  | InvoicePayment
  | Session
  | PaymentIntent
  | Charge
  | Dispute
  | TaxCalculation
  | Portal;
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
  invoiced?: boolean;
}

/** All of it is JSON, so that it can be saved. */
export interface StripeState {
  objects: Record<string, StripeObject>;
  events: StripeEvent[];
  meterEvents: MeterEvent[];
}
