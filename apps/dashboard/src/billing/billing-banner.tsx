import type { ReactNode } from 'react';
import { Link, useMatch } from 'react-router';
import { useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { Notice } from '../ui/notice.tsx';
import { billingProblem } from './billing-problem.ts';

/** Shown on every page of the dashboard while a billing problem blocks calls, or soon will. */
export function BillingBanner(): ReactNode {
  const { api, can } = useAccount();
  const { data: billing } = useRead(api, 'GET /billing', {}, { every: 5_000 });
  const onBillingPage = useMatch('/billing');
  const problem = billing && billingProblem(billing);
  if (!problem) return null;

  const invoiceUrl = billing.dunning?.invoiceUrl;
  const action = invoiceUrl ? (
    <a className="button primary" href={invoiceUrl} target="_blank" rel="noreferrer">
      Pay now
    </a>
  ) : (
    !onBillingPage && (
      <Link className="button" to="/billing">
        Go to billing
      </Link>
    )
  );
  const pays = can('billing.write');
  return (
    <Notice tone={problem.tone} title={problem.title} role="status" action={pays && action}>
      {problem.text} {!pays && 'An admin of this account can settle this.'}
    </Notice>
  );
}
