import type { Config } from '@tollgate/config';
import type { Alert } from '../event-log/alerts.ts';
import type { StripeCustomerState } from '../stripe/objects.ts';
import { awaitsFirstPayment, planOf } from '../subscriptions/phases.ts';

export function unknownCustomer(customerId: string): Alert {
  const detail = `No account has the customer ${customerId}. If one should, set its stripeCustomerId.`;
  return { reason: 'unknown_customer', detail };
}

export function missingCustomer(customerId: string): Alert {
  const detail = `Stripe has no customer ${customerId}. Check the id, and that it is of the same mode as STRIPE_SECRET_KEY.`;
  return { reason: 'unknown_customer', detail };
}

export function subscriptionAlerts({ subscriptions }: StripeCustomerState, config: Config): Alert[] {
  const running = subscriptions.filter(({ status }) => status !== 'canceled' && status !== 'incomplete_expired');
  const alerts = running
    .filter((one) => !planOf(one, config))
    .map(({ subscriptionId, items }): Alert => {
      const prices = items.map((item) => item.priceId).join(', ');
      return {
        reason: 'unknown_price',
        detail: `${subscriptionId} is for ${prices}, which no plan lists in stripePrices.`,
      };
    });
  const billed = running.filter((one) => planOf(one, config) && !awaitsFirstPayment(one));
  if (billed.length < 2) return alerts;
  const ids = billed.map((one) => one.subscriptionId).join(' and ');
  return [
    ...alerts,
    { reason: 'several_subscriptions', detail: `The customer pays for ${ids}, and an account has one plan.` },
  ];
}
