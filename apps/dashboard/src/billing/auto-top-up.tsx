import { majorUnits } from '@tollgate/contracts/money';
import type { ReactNode } from 'react';
import type { Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { minorUnits, money } from '../format/numbers.ts';
import { sentenceCase } from '../format/words.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { TextField } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';
import { Badge, Notice } from '../ui/notice.tsx';
import { Card } from '../ui/page.tsx';
import { Facts } from '../ui/values.tsx';
import { TopUp } from './top-up.tsx';

type Settings = NonNullable<Billing['autoTopUp']>;

const PAUSES = {
  declined: 'The card was declined.',
  authentication_required: 'The bank wants you to confirm the payment. Save the card again to do so.',
  card_unavailable: 'The saved card could not be charged.',
  payment_reversed: 'A top-up was refunded or disputed.',
  account_suspended: 'The account was suspended when a top-up was due.',
  balance_still_empty: 'The last top-up only paid for earlier usage, and left no credit.',
  monthly_limit: 'Another top-up would pass the monthly limit. It resumes next month, or when the limit is raised.',
};
const TONES = { active: 'good', needs_card: 'warn', paused: 'warn', inactive: 'neutral' } as const;
const FIELDS = {
  belowMinor: 'When the balance is below',
  amountMinor: 'Add this much credit',
  monthlyLimitMinor: 'Charge at most, each month',
};

function EditAutoTopUp({
  plan,
  currency,
  current,
}: {
  plan: string;
  currency: string;
  current: Settings | null;
}): ReactNode {
  const { api, admin } = useAccount();
  const step = majorUnits(1, currency);
  function save(form: FormValues): Promise<Settings> {
    const read = (name: keyof typeof FIELDS): number => minorUnits(form.text(name), currency);
    const body = {
      belowMinor: read('belowMinor'),
      amountMinor: read('amountMinor'),
      monthlyLimitMinor: read('monthlyLimitMinor'),
    };
    return api.call('PUT /billing/auto-top-up', { body });
  }
  return (
    <FormDialog
      title="Automatic top-up"
      submit="Save"
      run={save}
      next={({ status }) => status === 'needs_card' && !admin && <TopUp plan={plan} currency={currency} savesCard />}
    >
      {Object.entries(FIELDS).map(([name, label]) => (
        <TextField
          key={name}
          label={`${label} (${currency.toUpperCase()})`}
          name={name}
          type="number"
          step={step}
          min={step}
          defaultValue={current ? majorUnits(current[name as keyof typeof FIELDS], currency) : undefined}
          required
        />
      ))}
      <p className="muted">
        You allow your saved card to be charged each time the balance falls this low, at once if it is now. The limit
        counts tax too.
      </p>
    </FormDialog>
  );
}

export function AutoTopUp({
  billing: { autoTopUp: current, canTopUp, plan, currency },
}: {
  billing: Billing;
}): ReactNode {
  const { api, can, admin } = useAccount();
  const editable = canTopUp && currency;
  if (!current && !editable) return null;
  const actions = can('billing.write') && (
    <>
      {current && (
        <ActionButton done="Automatic top-up is off." run={() => api.call('DELETE /billing/auto-top-up', {})}>
          Turn off
        </ActionButton>
      )}
      {current && editable && !admin && (
        <DialogButton dialog={<TopUp plan={plan} currency={currency} savesCard />}>
          {current.card ? 'Replace card' : 'Save a card'}
        </DialogButton>
      )}
      {editable && (
        <DialogButton dialog={<EditAutoTopUp plan={plan} currency={currency} current={current} />}>
          {!current ? 'Set up' : current.status === 'paused' ? 'Edit and resume' : 'Edit'}
        </DialogButton>
      )}
    </>
  );
  const amount = (minor: number): string => money(minor, current?.currency ?? null);
  return (
    <Card title="Automatic top-up" about="Buys credit with a saved card when the balance runs low." actions={actions}>
      <div className="padded stack">
        {current?.pausedReason && <Notice tone="warn">{PAUSES[current.pausedReason]}</Notice>}
        {current ? (
          <Facts
            of={{
              Status: <Badge tone={TONES[current.status]}>{sentenceCase(current.status)}</Badge>,
              Rule: `Add ${amount(current.amountMinor)} below ${amount(current.belowMinor)}`,
              'Charged this month': `${amount(current.chargedThisMonthMinor)} of ${amount(current.monthlyLimitMinor)}`,
              Card: current.card && `${sentenceCase(current.card.brand ?? 'card')} ending in ${current.card.last4}`,
            }}
          />
        ) : (
          <p className="muted">It is off. Calls are refused when the balance runs out.</p>
        )}
      </div>
    </Card>
  );
}
