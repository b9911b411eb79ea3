import type { Account } from '@tollgate/client';
import type { ReactNode } from 'react';
import { EmailField, TextField } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';

export function readContacts(form: FormValues): Pick<Account, 'name' | 'email' | 'securityEmail'> {
  return { name: form.text('name'), email: form.text('email'), securityEmail: form.text('securityEmail') || null };
}

export function ContactFields({ of: account }: { of?: Account }): ReactNode {
  return (
    <>
      <TextField label="Name" name="name" defaultValue={account?.name} required />
      <EmailField
        label="Contact email"
        name="email"
        defaultValue={account?.email}
        hint="Gets notices about billing, quota and expiring keys."
        required
      />
      <EmailField
        label="Security email (optional)"
        name="securityEmail"
        defaultValue={account?.securityEmail ?? ''}
        hint="Is told of leaked keys and of abuse, in place of the contact."
      />
    </>
  );
}
