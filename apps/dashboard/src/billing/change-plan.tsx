import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { AccountRoutes, Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { money } from '../format/numbers.ts';
import { date, dateAndTime } from '../format/times.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { ErrorNotice, Notice } from '../ui/notice.tsx';
import { Loading } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';

type PlanChange = AccountRoutes['POST /billing/plan']['output'];

const RESULTS = {
  changed: 'The plan is changed.',
  scheduled: 'The change is scheduled.',
  payment_required: 'Your card could not be charged.',
  unchanged: 'You are on this plan already.',
};

function previewText({ status, amountDueMinor, currency, effectiveAt }: PlanChange, inTrial: boolean): string {
  if (status === 'scheduled' && effectiveAt)
    return `Nothing is charged now. You keep your plan until ${date(effectiveAt)}, and it changes then.`;
  if (amountDueMinor === 0) return 'The plan changes now, and nothing is charged today.';
  const terms = inTrial ? 'and your trial ends' : 'after credit for the time that you have paid for';
  return `Your card is charged ${money(amountDueMinor, currency)} now, ${terms}. The plan changes at once.`;
}

/** Shows the amount and the date, and changes the plan only on a second click. */
export function ChangePlan({
  plan,
  priceId,
  price,
  inTrial,
}: {
  plan: string;
  priceId: string;
  price: string;
  inTrial: boolean;
}): ReactNode {
  const { api } = useAccount();
  const change = (preview: boolean): Promise<PlanChange> =>
    api.call('POST /billing/plan', { body: { plan, priceId, preview } });
  // Never cached or read again, so that the amount on the screen is the one that was worked out for this click.
  const preview = useQuery({
    queryKey: ['plan preview', priceId],
    queryFn: () => change(true),
    gcTime: 0,
    staleTime: 'static',
  });
  async function confirm(): Promise<void> {
    const { status } = await change(false);
    toast(RESULTS[status], status === 'payment_required' ? 'bad' : 'good');
  }
  const title = `Change to the ${plan} plan?`;
  if (!preview.data)
    return <Dialog title={title}>{preview.error ? <ErrorNotice error={preview.error} /> : <Loading />}</Dialog>;
  return (
    <FormDialog title={title} submit="Change plan" run={confirm}>
      <p>{previewText(preview.data, inTrial)}</p>
      <p className="muted">The new price is {price}. What you have used of your quota carries over.</p>
    </FormDialog>
  );
}

export function PendingChange({ billing: { plan, pendingChange } }: { billing: Billing }): ReactNode {
  const { api, can } = useAccount();
  if (!pendingChange) return null;
  const { effectiveAt, invoice } = pendingChange;
  const actions = can('billing.write') && (
    <div className="row">
      {invoice?.invoiceUrl && (
        <a className="button primary" href={invoice.invoiceUrl} target="_blank" rel="noreferrer">
          Pay the invoice
        </a>
      )}
      <ActionButton done="Your plan stays as it is." run={() => api.call('POST /billing/plan', { body: { plan } })}>
        Keep my plan
      </ActionButton>
    </div>
  );
  return invoice ? (
    <Notice tone="warn" title={`The change to ${pendingChange.plan} waits for its payment`} action={actions}>
      Your card could not be charged {money(invoice.amountDueMinor, invoice.currency)}. Unless that is paid by{' '}
      {dateAndTime(invoice.expiresAt)}, your plan stays as it is.
    </Notice>
  ) : (
    <Notice
      tone="info"
      title={`Your plan changes to ${pendingChange.plan} on ${date(effectiveAt ?? '')}`}
      action={actions}
    >
      To cancel the subscription instead, keep your plan first, and then cancel in the billing portal.
    </Notice>
  );
}
