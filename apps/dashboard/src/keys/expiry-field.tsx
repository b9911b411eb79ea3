import { useState, type ReactNode } from 'react';
import { DAY } from '../format/times.ts';
import { SelectField, TextField } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';

const EXPIRIES = {
  '7d': 'In 7 days',
  '30d': 'In 30 days',
  '90d': 'In 90 days',
  '365d': 'In a year',
  date: 'On a date…',
  never: 'Never',
};

/** `unchanged` names what happens if nothing is chosen. */
export function ExpiryField({ unchanged }: { unchanged: string }): ReactNode {
  const [choice, setChoice] = useState('');
  return (
    <div className="columns">
      <SelectField
        label="Expires"
        name="expiry"
        options={{ '': unchanged, ...EXPIRIES }}
        onChange={(event) => setChoice(event.target.value)}
      />
      {choice === 'date' && <TextField label="Last day" name="lastDay" type="date" max="9999-12-30" required />}
    </div>
  );
}

export function readExpiry(form: FormValues): string | null | undefined {
  const choice = form.text('expiry');
  if (choice === '') return undefined;
  if (choice === 'never') return null;
  return new Date(
    choice === 'date' ? `${form.text('lastDay')}T23:59:59` : Date.now() + parseInt(choice) * DAY,
  ).toISOString();
}
