import type { ReactNode } from 'react';
import {
  choicesOf,
  includedUsage,
  periodText,
  priceOfCall,
  priceText,
  quotaText,
  shownPrices,
} from '../billing/pricing.tsx';
import { counted, money, rateLimitText } from '../format/numbers.ts';
import { Icon } from '../ui/icon.tsx';
import type { ListedPlan } from './plans.ts';

function headline(plan: ListedPlan): [amount: string, unit?: string] {
  if (plan.billing === 'free') return ['Free'];
  const perCall = priceOfCall(plan);
  if (perCall) return [perCall, 'a call'];
  const [price] = choicesOf(shownPrices(plan));
  if (!price) return ['By usage'];
  if (price.amountMinor === null) return ['Paid', 'price shown at checkout'];
  const amount = money(price.amountMinor, price.currency).replace(/[.,]00(?!\d)/, '');
  return [amount, price.metered ? 'for each unit used' : periodText(price)];
}

export function PlanPrice({ plan }: { plan: ListedPlan }): ReactNode {
  const [amount, unit] = headline(plan);
  const [first] = choicesOf(shownPrices(plan));
  const others = shownPrices(plan).filter((price) => price !== first && price.amountMinor !== null);
  return (
    <div>
      <p className="plan-price">
        <strong>{amount}</strong> {unit}
      </p>
      {others.map((price) => (
        <p key={price.priceId} className="muted">
          {price.metered ? 'plus' : 'or'} {priceText(price)}
        </p>
      ))}
    </div>
  );
}

export function PlanFeatures({ plan }: { plan: ListedPlan }): ReactNode {
  const included = includedUsage(plan);
  const features = [
    plan.trialDays > 0 && `${counted(plan.trialDays, 'day')} free`,
    plan.trialCalls > 0 && counted(plan.trialCalls, 'trial call'),
    plan.billing === 'credits' && 'Prepaid, with no subscription',
    included && `Includes ${included}`,
    plan.billsOverage && (included ? 'More usage is added to the invoice' : 'Usage is added to the invoice'),
    plan.quota && quotaText(plan),
    ...plan.rateLimits.map((limit) => `Up to ${rateLimitText(limit)}`),
    plan.maxConcurrent !== null && `${counted(plan.maxConcurrent, 'call')} at a time`,
    `Up to ${counted(plan.maxKeys, 'key')}`,
  ].filter((text) => typeof text === 'string');
  return (
    <ul className="features">
      {features.map((text) => (
        <li key={text}>
          <Icon name="check" />
          {text}
        </li>
      ))}
    </ul>
  );
}
