import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useAction } from '../api/queries.ts';
import type { Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { choicesOf, priceText } from '../billing/pricing.tsx';
import { redirectTo } from '../billing/top-up.tsx';
import { minorUnits } from '../format/numbers.ts';
import { AmountField } from '../ui/amount-field.tsx';
import { Button } from '../ui/button.tsx';
import { SelectField } from '../ui/fields.tsx';
import { submitHandler, type FormValues } from '../ui/form-values.ts';
import { ErrorNotice } from '../ui/notice.tsx';
import type { ListedPlan } from './plans.ts';

/** Leads to Stripe Checkout, and from there back to this page. */
export function PaymentStep({ plan, billing }: { plan: ListedPlan; billing: Billing }): ReactNode {
  const { api, can } = useAccount();
  const currency = plan.billing === 'credits' ? plan.currency : null;
  const choices = choicesOf(plan.prices);
  const checkout = useAction((form: FormValues) => {
    const here = `${location.origin}${location.pathname}?plan=${plan.plan}`;
    const order = currency
      ? { amountMinor: minorUnits(form.text('amount'), currency) }
      : { priceId: form.text('priceId') || undefined };
    const body = { plan: plan.plan, ...order, successUrl: `${here}&checkout=done`, cancelUrl: here };
    return redirectTo(api.call('POST /billing/checkout', { body }));
  });

  if (!can('billing.write')) return <p className="muted">An admin of this account can change its plan.</p>;
  if (!billing.canCheckout)
    return (
      <p className="muted">
        This account cannot buy the plan here. <Link to="/billing">Its billing page</Link> shows what can be changed.
      </p>
    );
  return (
    <form className="stack payment" onSubmit={submitHandler(checkout)}>
      {currency && <AmountField currency={currency} hint="Calls are paid from this credit." />}
      {choices.length > 1 && (
        <SelectField
          label="Price"
          name="priceId"
          options={Object.fromEntries(choices.map((price) => [price.priceId, priceText(price)]))}
        />
      )}
      <ErrorNotice error={checkout.error} />
      <Button type="submit" look="primary" icon="card" busy={checkout.isPending}>
        Continue to payment
      </Button>
      <small>You pay on Stripe's page, and then come back here.</small>
    </form>
  );
}
