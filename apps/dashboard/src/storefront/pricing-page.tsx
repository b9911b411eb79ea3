import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useSettings } from '../app/settings.ts';
import { planTitle } from '../billing/pricing.tsx';
import { count, exactMoney } from '../format/numbers.ts';
import { sentenceCase } from '../format/words.ts';
import { Card } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { PlanFeatures, PlanPrice } from './plan-summary.tsx';
import { usePlans, type ListedPlan } from './plans.ts';
import { StorefrontLayout, useIsSignedIn } from './storefront-layout.tsx';

function PlanCard({ plan, signsUp }: { plan: ListedPlan; signsUp: boolean }): ReactNode {
  const title = planTitle(plan);
  return (
    <li className="card plan" aria-label={title}>
      <div className="stack tight">
        <h2>{title}</h2>
        {plan.description && <p className="muted">{plan.description}</p>}
      </div>
      <PlanPrice plan={plan} />
      {/* Only a full load gives the sign-up page its own content security policy. */}
      <Link className="button primary" to={`/${signsUp ? 'sign-up' : 'start'}?plan=${plan.plan}`} reloadDocument>
        {plan.billing === 'free' ? 'Start for free' : `Choose ${title}`}
      </Link>
      <PlanFeatures plan={plan} />
    </li>
  );
}

function UsagePrices({ plan }: { plan: ListedPlan }): ReactNode {
  const hasModels = plan.meterPrices.some(({ model }) => model !== null);
  return (
    <Card
      title={`Usage on ${planTitle(plan)}`}
      about={hasModels && 'For each kind of usage, the first line that matches the model counts.'}
    >
      <table className="usage-prices">
        <thead>
          <tr>
            <th scope="col">Usage</th>
            {hasModels && <th scope="col">Model</th>}
            <th scope="col" className="number">
              Price
            </th>
          </tr>
        </thead>
        <tbody>
          {plan.meterPrices.map(({ meter, model, amountExact, per }, index) => (
            <tr key={index}>
              <td>{sentenceCase(meter)}</td>
              {hasModels && <td>{model === null ? 'Any' : <code>{model}</code>}</td>}
              <td className="number">
                <strong>{exactMoney(amountExact, plan.currency)}</strong>{' '}
                <small>{per === 1 ? 'each' : `for ${count(per)}`}</small>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}

function Plans({ plans }: { plans: ListedPlan[] }): ReactNode {
  const { storefront } = useSettings();
  const signsUp = !useIsSignedIn() && storefront?.signUp === true;
  if (plans.length === 0)
    return (
      <Card>
        <Empty icon="card" title="No plan is on offer here">
          Ask us about access.
        </Empty>
      </Card>
    );
  return (
    <>
      <ul className="plans">
        {plans.map((plan) => (
          <PlanCard key={plan.plan} plan={plan} signsUp={signsUp} />
        ))}
      </ul>
      {plans.map((plan) => plan.meterPrices.length > 0 && <UsagePrices key={plan.plan} plan={plan} />)}
      <p className="muted centered">Some operations count as several calls. Server errors are never charged.</p>
    </>
  );
}

export function PricingPage(): ReactNode {
  const { brand } = useSettings();
  const query = usePlans();
  return (
    <StorefrontLayout title="Pricing">
      <div className="hero">
        <h1>Pricing</h1>
        <p>Choose a plan, get a key, and make your first call to the {brand} API.</p>
      </div>
      <Loaded from={query}>{({ plans }) => <Plans plans={plans} />}</Loaded>
    </StorefrontLayout>
  );
}
