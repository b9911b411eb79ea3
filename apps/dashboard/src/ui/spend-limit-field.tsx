import type { Key } from '@tollgate/client';
import { majorUnits, MAX_AMOUNT_MINOR } from '@tollgate/contracts/money';
import type { ReactNode } from 'react';
import { minorUnits, money } from '../format/numbers.ts';
import { SelectField, TextField } from './fields.tsx';
import type { FormValues } from './form-values.ts';

type SpendLimit = NonNullable<Key['spendLimit']>;

const PERIODS: Record<SpendLimit['per'], string> = { month: 'a month', day: 'a day', total: 'in all' };

export function spendLimitText(limit: SpendLimit | null, currency: string | null): string {
  return limit ? `${money(limit.amountMinor, currency)} ${PERIODS[limit.per]}` : 'None';
}

/** Undefined if the form had no such field, and null if it was left empty. */
export function readSpendLimit(form: FormValues): SpendLimit | null | undefined {
  if (!form.has('spendAmount')) return undefined;
  if (form.text('spendAmount') === '') return null;
  return {
    amountMinor: minorUnits(form.text('spendAmount'), form.text('spendCurrency')),
    per: form.text('spendPer') as SpendLimit['per'],
  };
}

export function SpendLimitField({
  limit,
  currency,
}: {
  limit: SpendLimit | null | undefined;
  currency: string;
}): ReactNode {
  return (
    <div className="columns">
      <input type="hidden" name="spendCurrency" value={currency} />
      <TextField
        label={`Spend limit in ${currency.toUpperCase()}`}
        name="spendAmount"
        type="number"
        step={majorUnits(1, currency)}
        min={0}
        max={majorUnits(MAX_AMOUNT_MINOR, currency)}
        defaultValue={limit ? majorUnits(limit.amountMinor, currency) : ''}
        hint="Calls that would pass it are refused. Empty sets none."
      />
      <SelectField
        label="Period"
        name="spendPer"
        options={PERIODS}
        defaultValue={limit?.per}
        hint="Days and months are in UTC."
      />
    </div>
  );
}
