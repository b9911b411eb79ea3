import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { useRead } from '../api/queries.ts';
import type { Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { count, exactMoney } from '../format/numbers.ts';
import { date } from '../format/times.ts';
import { sentenceCase } from '../format/words.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Badge, Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { Facts } from '../ui/values.tsx';
import { AutoTopUp } from './auto-top-up.tsx';
import { PendingChange } from './change-plan.tsx';
import { Ledger } from './ledger.tsx';
import { Offers } from './offers.tsx';
import { includedUsage, MeterPrices, planTitle, priceOfCall } from './pricing.tsx';
import { isSubscribed } from './billing-problem.ts';
import { redirectTo, TopUp } from './top-up.tsx';
import { UnpaidInvoices } from './unpaid-invoices.tsx';

const KINDS = {
  free: 'There is nothing to pay on this plan.',
  credits: 'Each call is paid from a prepaid balance.',
  subscription: 'Paid by subscription.',
};

function CurrentPlan({ billing }: { billing: Billing }): ReactNode {
  const { api, can, admin } = useAccount();
  const { status, currency, cancelAt, trialEndsAt, currentPeriodEnd, endedAt } = billing;
  const offer = billing.plans.find(({ current }) => current);
  const price = priceOfCall(offer);
  const tone = status === 'past_due' ? 'warn' : isSubscribed(billing) ? 'good' : 'bad';
  // Stripe's pages lead back to the dashboard, so only the customer may open them.
  const pays = can('billing.write') && !admin;
  const buttons = (
    <>
      {pays && billing.canOpenPortal && (
        <ActionButton run={() => redirectTo(api.call('POST /billing/portal', { body: {} }))}>
          Open billing portal
        </ActionButton>
      )}
      {pays && billing.canTopUp && currency && (
        <DialogButton
          look="primary"
          icon="plus"
          dialog={<TopUp plan={billing.plan} currency={currency} price={price} />}
        >
          Add credit
        </DialogButton>
      )}
    </>
  );
  return (
    <Card title="Current plan" about={KINDS[billing.billing]} actions={buttons}>
      <div className="padded">
        <Facts
          of={{
            Plan: <strong>{planTitle(billing)}</strong>,
            Subscription: status !== 'none' && <Badge tone={tone}>{sentenceCase(status)}</Badge>,
            'Trial ends': status === 'trialing' && trialEndsAt && date(trialEndsAt),
            Renews: !cancelAt && currentPeriodEnd && date(currentPeriodEnd),
            Ends: !endedAt && cancelAt && date(cancelAt),
            Ended: endedAt && date(endedAt),
            Balance: billing.billing === 'credits' && (
              <span className="stat-value">{exactMoney(billing.balanceExact, currency)}</span>
            ),
            'Price of a call': price,
            Included: offer && includedUsage(offer),
            'Prices of usage': offer && offer.meterPrices.length > 0 && <MeterPrices of={offer} />,
            'Trial calls left': billing.trialCallsRemaining > 0 && count(billing.trialCallsRemaining),
          }}
        />
      </div>
    </Card>
  );
}

export function BillingPage(): ReactNode {
  const { api, admin } = useAccount();
  const billing = useRead(api, 'GET /billing', {}, { every: 5_000 });
  const checkout = useSearchParams()[0].get('checkout');
  return (
    <Page
      title="Billing"
      about="The plan, and what has been paid and spent. Cards and invoices are in the billing portal."
    >
      {checkout === 'done' && (
        <Notice tone="good" title="Thank you">
          This page shows your purchase as soon as the payment is confirmed.
        </Notice>
      )}
      {checkout === 'canceled' && <Notice tone="neutral">The checkout was cancelled, and nothing was charged.</Notice>}
      <Loaded from={billing}>
        {(data) => (
          <>
            <PendingChange billing={data} />
            <CurrentPlan billing={data} />
            <UnpaidInvoices billing={data} />
            <AutoTopUp billing={data} />
            {!admin && <Offers billing={data} />}
            <Ledger always={data.billing === 'credits'} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
