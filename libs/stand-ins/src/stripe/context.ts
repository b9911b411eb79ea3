import type { StripeAccount } from './account.ts';
import type { Checkouts } from './checkouts.ts';
import type { Deliveries } from './deliveries.ts';
import type { Subscriptions } from './subscriptions.ts';

/** What the API and the pages use of the stand-in that serves them. */
export interface StripeContext {
  readonly url: string;
  readonly secretKey: string;
  readonly books: StripeAccount;
  readonly subscriptions: Subscriptions;
  readonly checkouts: Checkouts;
  readonly deliveries: Deliveries;
  readonly health: 'up' | 'down' | 'mute';
  readonly stalledUntil: Promise<void>;
  failPayment(subscriptionId: string): void;
  payInvoices(customerId: string): void;
}
