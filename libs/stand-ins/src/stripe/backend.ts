import type { StripeAccount } from './account.ts';
import type { Checkouts } from './checkouts.ts';
import type { Deliveries } from './deliveries.ts';
import type { Invoices } from './invoices.ts';
import type { Payments } from './payments.ts';
import type { Subscriptions } from './subscriptions.ts';

/** What the API and the hosted pages act on. */
export interface Backend {
  url: string;
  account: StripeAccount;
  payments: Payments;
  invoices: Invoices;
  subscriptions: Subscriptions;
  checkouts: Checkouts;
  deliveries: Deliveries;
  failPayment(subscriptionId: string): void;
  payInvoices(customerId: string): void;
}
