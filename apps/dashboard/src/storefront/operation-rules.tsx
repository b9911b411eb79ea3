import type { ReactNode } from 'react';
import { MeterPrices, planTitle, priceText, shownPrices } from '../billing/pricing.tsx';
import { counted, exactMoney, multiplyExact, rateLimitText } from '../format/numbers.ts';
import type { EndpointProps } from '../reference/endpoint-view.tsx';
import { Chips, Facts } from '../ui/values.tsx';
import { accessOf } from './access.ts';
import { usePlans, type ListedPlan } from './plans.ts';

const CREDENTIALS = {
  secret: 'API key',
  session: 'Browser session',
  oauth: 'OAuth token',
  dashboard: 'Dashboard sign-in',
  none: 'None needed',
};

function PriceOnPlan({ plan, cost, meters }: { plan: ListedPlan; cost: number; meters: string[] }): ReactNode {
  const perCall = multiplyExact(plan.pricePerCallExact ?? '0', cost);
  const meterPrices = plan.meterPrices.filter(({ meter }) => meters.includes(meter));
  const metered = cost > 0 && shownPrices(plan).find((price) => price.metered);
  const flat = plan.billing === 'subscription' ? 'Included' : 'Free';
  const text =
    perCall !== '0'
      ? `${exactMoney(perCall, plan.currency)} a call`
      : metered
        ? `${counted(cost, 'unit')}, at ${priceText(metered)}`
        : meterPrices.length === 0 && flat;
  return (
    <li>
      <strong>{planTitle(plan)}:</strong> {text}
      {meterPrices.length > 0 && (text ? ', plus usage' : 'By usage')}
      {meterPrices.length > 0 && <MeterPrices of={{ ...plan, meterPrices }} />}
    </li>
  );
}

/** What an operation needs, costs and is limited to. */
export function OperationRules({ endpoint }: EndpointProps): ReactNode {
  const { auth, scopes, plans: allowed, cost, meters, rateLimits, maxConcurrent } = accessOf(endpoint);
  const listed = usePlans().data?.plans;
  if (auth.includes('none')) return <Facts of={{ Credential: CREDENTIALS.none, Price: 'Free' }} />;

  const plans = listed?.filter(({ plan }) => allowed?.includes(plan) ?? true);
  const limits = [
    ...rateLimits.map(rateLimitText),
    ...(maxConcurrent ? [`${counted(maxConcurrent, 'call')} at a time`] : []),
  ];
  const prices = plans && plans.length > 0 && (
    <ul className="plan-prices">
      {plans.map((plan) => (
        <PriceOnPlan key={plan.plan} plan={plan} cost={cost} meters={meters} />
      ))}
    </ul>
  );
  return (
    <Facts
      of={{
        Credential: auth.includes('secret') ? CREDENTIALS.secret : auth.map((kind) => CREDENTIALS[kind]).join(' or '),
        Scopes: <Chips names={scopes} />,
        Plans: allowed && plans && (plans.length > 0 ? `Only ${plans.map(planTitle).join(', ')}` : 'By arrangement'),
        Price: prices,
        Quota: cost !== 1 && `Counts as ${counted(cost, 'call')}`,
        Limits: limits.length > 0 ? `${limits.join(', ')}, and your plan's` : "Your plan's",
      }}
    />
  );
}
