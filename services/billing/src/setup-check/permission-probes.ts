import type { Config } from '@tollgate/config';
import type Stripe from 'stripe';
import type { Permission } from '../stripe/permissions.ts';
import { usesMeters } from './setup-rules.ts';

type Probe = [Permission, (stripe: Stripe) => Promise<unknown>];

const ONE = { limit: 1 };
const absent = (prefix: string): string => `${prefix}_TollgateCheck`;

/**
 * A request for each permission that the configuration needs. Stripe checks the permission first, so a write is tried
 * on an object that does not exist, or without its content, and changes nothing.
 */
export function permissionProbes(config: Config): Probe[] {
  const sellsCredit = Object.values(config.plans).some(({ billing }) => billing === 'credits');
  const customer = absent('cus');
  const always: Probe[] = [
    ['Checkout Sessions: write', (stripe) => stripe.checkout.sessions.expire(absent('cs'))],
    ['Customers: write', (stripe) => stripe.customers.update(customer)],
    ['Customer portal: write', (stripe) => stripe.billingPortal.sessions.create({ customer })],
    ['Subscriptions: write', (stripe) => stripe.subscriptions.update(absent('sub'))],
    ['Invoices: write', (stripe) => stripe.invoices.voidInvoice(absent('in'))],
    ['Subscriptions: read', (stripe) => stripe.subscriptions.list(ONE)],
    ['Invoices: read', (stripe) => stripe.invoices.list(ONE)],
    ['Prices: read', (stripe) => stripe.prices.list(ONE)],
    ['Charges and Refunds: read', (stripe) => stripe.charges.list(ONE)],
    ['Disputes: read', (stripe) => stripe.disputes.list(ONE)],
    ['Events: read', (stripe) => stripe.events.list(ONE)],
  ];
  const meters: Probe[] = [
    [
      'Billing Meter Events: write',
      (stripe) => stripe.billing.meterEvents.create({ event_name: absent('meter'), payload: {} }),
    ],
    ['Billing Meters: read', (stripe) => stripe.billing.meters.list(ONE)],
  ];
  const topUps: Probe = ['PaymentIntents: write', (stripe) => stripe.paymentIntents.cancel(absent('pi'))];
  const tax: Probe = [
    'Tax Calculations: write',
    (stripe) => stripe.tax.calculations.create({ currency: 'usd', customer, line_items: [] }),
  ];
  return [
    ...always,
    ...(usesMeters(config) ? meters : []),
    ...(sellsCredit ? [topUps] : []),
    ...(sellsCredit && config.stripe.checkout.automaticTax ? [tax] : []),
  ];
}
