import { majorUnits, MAX_AMOUNT_MINOR } from '@tollgate/contracts/money';
import type { ReactNode } from 'react';
import { TextField } from './fields.tsx';

export function AmountField({
  currency,
  signed,
  hint,
}: {
  currency: string;
  signed?: boolean;
  hint?: string;
}): ReactNode {
  const [step, max] = [majorUnits(1, currency), majorUnits(MAX_AMOUNT_MINOR, currency)];
  return (
    <TextField
      label={`Amount in ${currency.toUpperCase()}`}
      name="amount"
      type="number"
      step={step}
      min={signed ? -max : step}
      max={max}
      hint={hint}
      required
    />
  );
}
