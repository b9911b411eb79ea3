import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { useAction, useRead } from '../api/queries.ts';
import type { Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { useSettings } from '../app/settings.ts';
import { billingProblem } from '../billing/billing-problem.ts';
import { planTitle } from '../billing/pricing.tsx';
import { dateAndTime } from '../format/times.ts';
import { KeyReveal } from '../keys/key-reveal.tsx';
import { Button } from '../ui/button.tsx';
import { Badge, ErrorNotice, Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { PaymentStep } from './payment-step.tsx';
import { PlanFeatures, PlanPrice } from './plan-summary.tsx';
import { usePlans, type ListedPlan } from './plans.ts';

function KeyStep(): ReactNode {
  const { api, can } = useAccount();
  const hasDocs = useSettings().storefront?.docs;
  const name = `Created ${dateAndTime(new Date().toISOString())}`;
  const create = useAction(() => api.call('POST /api-keys', { body: { name } }));
  if (!can('keys.write')) return <p className="muted">Your role cannot create keys. Ask an admin of this account.</p>;
  if (create.data)
    return (
      <div className="stack" tabIndex={-1} ref={focus}>
        <KeyReveal issued={create.data} />
        <p className="muted">
          Paste the command into a terminal. The call then shows in <Link to="/usage">your usage</Link>.{' '}
          {hasDocs && (
            <Link to="/docs" target="_blank">
              See what else the API can do.
            </Link>
          )}
        </p>
      </div>
    );
  return (
    <>
      <p className="muted">The key is shown once, with a curl command that makes your first call.</p>
      <ErrorNotice error={create.error} />
      <div className="row">
        <Button look="primary" icon="key" busy={create.isPending} onClick={() => create.mutate()}>
          Create my key
        </Button>
      </div>
    </>
  );
}

/** The button that had the focus is gone. */
function focus(element: HTMLElement | null): void {
  element?.focus();
}

function Steps({ billing, plans }: { billing: Billing; plans: ListedPlan[] }): ReactNode {
  const [search] = useSearchParams();
  const current = plans.find(({ plan }) => plan === billing.plan);
  const chosen = plans.find(({ plan, billing: kind }) => plan === search.get('plan') && kind !== 'free') ?? current;
  const canCall = billingProblem(billing)?.tone !== 'bad';
  const toBuy = chosen?.billing !== 'free' && (chosen !== current || !canCall) ? chosen : undefined;
  const status = toBuy ? <Link to="/pricing">Compare plans</Link> : <Badge tone="good">Active</Badge>;
  return (
    <>
      <Card title="1. Your plan" actions={status}>
        <div className="padded columns">
          <div className="stack">
            <div className="stack tight">
              <h3>{planTitle(chosen ?? billing)}</h3>
              {chosen && <PlanPrice plan={chosen} />}
            </div>
            {!toBuy ? (
              <Link to="/pricing">Compare plans</Link>
            ) : search.get('checkout') === 'done' ? (
              <Notice tone="info" role="status" title="Thank you">
                This page goes on as soon as the payment is confirmed.
              </Notice>
            ) : (
              <PaymentStep plan={toBuy} billing={billing} />
            )}
          </div>
          {chosen && <PlanFeatures plan={chosen} />}
        </div>
      </Card>
      <Card title="2. Your key and first call">
        <div className="padded stack">
          {toBuy ? (
            <p className="muted">
              This comes after the payment. {canCall && <Link to="/start">Stay on {planTitle(billing)} for now</Link>}
            </p>
          ) : (
            <KeyStep />
          )}
        </div>
      </Card>
    </>
  );
}

/** Where a sign-up link leads, and the pricing page for someone who is signed in. */
export function StartPage(): ReactNode {
  const { api } = useAccount();
  const awaitsPayment = useSearchParams()[0].has('checkout');
  const billing = useRead(api, 'GET /billing', {}, { every: awaitsPayment ? 2_000 : undefined });
  const plans = usePlans();
  return (
    <Page title="Get started" about="Two steps to your first call.">
      <Loaded from={billing}>
        {(data) => <Loaded from={plans}>{(list) => <Steps billing={data} plans={list.plans} />}</Loaded>}
      </Loaded>
    </Page>
  );
}
