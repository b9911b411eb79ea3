import type { ReactNode } from 'react';
import { useAccount } from '../app/account.ts';
import { minorUnits, money } from '../format/numbers.ts';
import { AmountField } from '../ui/amount-field.tsx';
import { FormDialog } from '../ui/dialog.tsx';

/** Sends the browser to a page that Stripe hosts. */
export async function redirectTo(page: Promise<{ url?: string }>): Promise<void> {
  const { url } = await page;
  if (url) location.assign(url);
}

export function TopUp({ plan, currency, price }: { plan: string; currency: string; price?: number | null }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title="Add credit"
      submit="Continue to payment"
      run={(form) =>
        redirectTo(
          api.call('POST /billing/checkout', {
            body: { plan, amountMinor: minorUnits(form.text('amount'), currency) },
          }),
        )
      }
    >
      <AmountField
        currency={currency}
        hint={price ? `A call costs ${money(price, currency)}. Some routes count as several calls.` : undefined}
      />
      <p className="muted">You pay on Stripe's page, and then come back here.</p>
    </FormDialog>
  );
}
