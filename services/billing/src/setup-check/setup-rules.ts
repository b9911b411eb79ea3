// What in a Stripe account's settings would lose money, given the configuration.
import type { Config } from '@tollgate/config';
import type Stripe from 'stripe';
import { EVENT_TYPES } from '../stripe/event-reference.ts';
import type { CatalogPrice } from '../stripe/prices.ts';
import { bundleOf, pricesForSale } from '../subscriptions/bundles.ts';
import type { SubscriptionPlan } from '../subscriptions/phases.ts';
import type { Problem } from './problems.ts';

const METER_EVENT_TYPES = ['v1.billing.meter.error_report_triggered', 'v1.billing.meter.no_meter_found'];

export interface Destination {
  url: string | null | undefined;
  enabled: boolean;
  events: string[];
}

export function subscriptionPlans({ plans }: Config): [string, SubscriptionPlan][] {
  return Object.entries(plans).filter(
    (entry): entry is [string, SubscriptionPlan] => entry[1].billing === 'subscription',
  );
}

export function usesMeters(config: Config): boolean {
  return subscriptionPlans(config).some(([, plan]) => plan.stripeMeter !== undefined);
}

/** `all` are the listed prices that Stripe has. */
export function* priceProblems(config: Config, all: CatalogPrice[]): Generator<Problem, void, void> {
  const currencies = new Map<string, Set<string | null>>();
  for (const [name, plan] of subscriptionPlans(config)) {
    const problem = (severity: Problem['severity'], text: string): Problem => ({
      severity,
      area: 'prices',
      message: `Plan ${name}: ${text}.`,
    });
    const prices = all.filter(({ priceId }) => plan.stripePrices.includes(priceId));
    const forSale = pricesForSale(plan, prices);
    if (forSale.length > 0) currencies.set(name, new Set(forSale.map(({ currency }) => currency)));
    for (const priceId of plan.stripePrices) {
      const price = prices.find((one) => one.priceId === priceId);
      const bundle = price && bundleOf(plan, price, prices);
      if (!price)
        yield problem('error', `Stripe has no price ${priceId}. Check the id, and that it is of the key's mode`);
      else if (price.archived)
        yield problem('warning', `${priceId} is archived, so it is honoured for its subscribers and not offered`);
      else if (typeof bundle === 'string') yield problem('error', `${bundle}, so it is not sold`);
      else if (plan.currency && price.currency !== plan.currency)
        yield problem('warning', `${priceId} is in ${price.currency}, and the plan's currency is ${plan.currency}`);
    }
    if (forSale.length === 0 && plan.forSale)
      yield problem('error', 'it has no price that can be sold. Add one, or set forSale to false');
    if (plan.stripeMeter !== undefined && plan.trialDays > 0 && !plan.quota)
      yield problem(
        'warning',
        'Stripe invoices no usage in a trial, and no quota limits it. Add one, or drop trialDays',
      );
  }
  const [[firstName, first] = []] = currencies;
  for (const [name, own] of currencies) {
    if (!first || !own.isDisjointFrom(first)) continue;
    const message = `Plan ${name}: its prices are in ${[...own].join(', ')}, and those of ${firstName} in ${[...first].join(', ')}. A subscriber cannot change between them.`;
    yield { severity: 'warning', area: 'prices', message };
  }
}

export function* eventProblems(config: Config, destinations: Destination[]): Generator<Problem, void, void> {
  const url = `${config.publicUrl}${config.management.basePath}/stripe/webhook`;
  const problem = (message: string): Problem => ({ severity: 'error', area: 'events', message });
  const ours = destinations.filter((one) => one.enabled && one.url?.split('?')[0] === url);
  if (ours.length === 0) return yield problem(`No enabled webhook endpoint has the address ${url}. Add one.`);
  const events = new Set(ours.flatMap((one) => one.events));
  const lacking = events.has('*') ? [] : EVENT_TYPES.filter((type) => !events.has(type) && !events.has(`v1.${type}`));
  if (lacking.length > 0) yield problem(`The webhook endpoint lacks these events: ${lacking.join(', ')}.`);
  const thin = usesMeters(config) ? METER_EVENT_TYPES.filter((type) => !events.has(type)) : [];
  if (thin.length > 0)
    yield problem(
      `Usage that Stripe cannot count would go unseen. Add a destination of thin events at ${url} for: ${thin.join(', ')}.`,
    );
}

export function* portalProblems(
  config: Config,
  features: Stripe.BillingPortal.Configuration.Features | undefined,
): Generator<Problem, void, void> {
  const problem = (severity: Problem['severity'], message: string): Problem => ({ severity, area: 'portal', message });
  if (!features)
    return yield problem(
      'error',
      'The customer portal is not activated, so nobody can change a card or cancel. Save its settings in Stripe.',
    );
  const {
    payment_method_update: cards,
    invoice_history: invoices,
    subscription_cancel: cancel,
    subscription_update: update,
  } = features;
  if (!cards.enabled)
    yield problem('error', 'The portal does not let customers replace a card that fails. Turn on payment methods.');
  if (!invoices.enabled) yield problem('warning', 'The portal does not show invoices. Turn on the invoice history.');
  if (subscriptionPlans(config).length === 0) return;
  if (!cancel.enabled) yield problem('warning', 'The portal does not let customers cancel, so they must ask you.');
  else if (cancel.mode === 'immediately' && usesMeters(config))
    yield problem(
      'error',
      "The portal cancels at once, which can discard the period's metered usage. Have it cancel at the end of the period.",
    );
  else if (cancel.mode === 'immediately' && cancel.proration_behavior !== 'none')
    yield problem(
      'warning',
      'The portal cancels at once and gives the rest of the period back, even if its whole quota is used.',
    );
  if (update.enabled && update.proration_behavior !== 'always_invoice')
    yield problem(
      'error',
      'The portal switches plans without invoicing at once, so an upgrade is served before it is paid. Have it prorate and invoice at once, or turn switching off.',
    );
}
