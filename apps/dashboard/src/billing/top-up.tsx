import type { ReactNode } from 'react';
import { useAccount } from '../app/account.ts';
import { minorUnits } from '../format/numbers.ts';
import { AmountField } from '../ui/amount-field.tsx';
import { FormDialog } from '../ui/dialog.tsx';

/** Sends the browser to a page that Stripe hosts. */
export async function redirectTo(page: Promise<{ url?: string }>): Promise<void> {
  const { url } = await page;
  if (url) location.assign(url);
}

export function TopUp({
  plan,
  currency,
  price,
  savesCard,
}: {
  plan: string;
  currency: string;
  /** Of one call, as it is shown. */
  price?: string;
  savesCard?: boolean;
}): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={savesCard ? 'Add credit, and save the card' : 'Add credit'}
      submit="Continue to payment"
      run={(form) =>
        redirectTo(
          api.call('POST /billing/checkout', {
            body: { plan, amountMinor: minorUnits(form.text('amount'), currency), saveCard: savesCard },
          }),
        )
      }
    >
      <AmountField
        currency={currency}
        hint={price ? `A call costs ${price}. Some routes count as several calls.` : undefined}
      />
      <p className="muted">
        You pay on Stripe's page, and then come back here. {savesCard && 'That card then pays for automatic top-ups.'}
      </p>
    </FormDialog>
  );
}
