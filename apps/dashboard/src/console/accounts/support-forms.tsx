import { useState, type ReactNode } from 'react';
import { useAccount } from '../../app/account.ts';
import { minorUnits, money } from '../../format/numbers.ts';
import { dateAndTime } from '../../format/times.ts';
import { AmountField } from '../../ui/amount-field.tsx';
import { Code } from '../../ui/code.tsx';
import { Dialog, FormDialog } from '../../ui/dialog.tsx';
import { Choice, Choices, EmailField, TextField } from '../../ui/fields.tsx';
import { useAdmin } from '../admin.ts';

export function Suspend(): ReactNode {
  const admin = useAdmin();
  const params = { accountId: useAccount().accountId };
  return (
    <FormDialog
      title="Suspend this account?"
      submit="Suspend account"
      danger
      done="The account is suspended."
      run={(form) =>
        admin.call('POST /accounts/{accountId}/suspensions', {
          params,
          body: { reason: form.text('reason') as 'support' | 'abuse' },
        })
      }
    >
      <p>
        All its calls are refused at once, and its owner is told. Members can still sign in, revoke keys and pay. You
        can restore it at any time.
      </p>
      <Choices label="Reason">
        <Choice
          type="radio"
          name="reason"
          value="support"
          label="Support"
          hint="A matter to settle with the customer"
          defaultChecked
        />
        <Choice type="radio" name="reason" value="abuse" label="Abuse" hint="Misuse of the API" />
      </Choices>
    </FormDialog>
  );
}

export function GrantCredit({ currency }: { currency: string }): ReactNode {
  const admin = useAdmin();
  const params = { accountId: useAccount().accountId };
  // Trying again after a lost answer must not grant it twice.
  const [headers] = useState(() => ({ 'Idempotency-Key': crypto.getRandomValues(new Uint32Array(4)).join('-') }));
  return (
    <FormDialog
      title="Grant credit"
      submit="Grant credit"
      run={(form) =>
        admin.call(
          'POST /accounts/{accountId}/credits',
          {
            params,
            body: { amountMinor: minorUnits(form.text('amount'), currency), note: form.text('note') || undefined },
          },
          headers,
        )
      }
      done={({ balanceMinor }) => `The balance is now ${money(balanceMinor, currency)}.`}
    >
      <AmountField currency={currency} signed hint="A negative amount takes credit back." />
      <TextField label="Note (optional)" name="note" hint="The customer sees it in the ledger." />
    </FormDialog>
  );
}

export function SignInLink(): ReactNode {
  const admin = useAdmin();
  const params = { accountId: useAccount().accountId };
  return (
    <FormDialog
      title="Make a sign-in link"
      submit="Make link"
      run={(form) =>
        admin.call('POST /accounts/{accountId}/login-links', {
          params,
          body: { email: form.text('email') || undefined },
        })
      }
      next={({ url, email, expiresAt }) => (
        <Dialog title="The sign-in link" persistent>
          <Code
            name="Link"
            hint={`Whoever opens it is signed in as ${email}. It works once, until ${dateAndTime(expiresAt)}.`}
          >
            {url}
          </Code>
        </Dialog>
      )}
    >
      <EmailField label="Member's email (optional)" name="email" hint="By default the account's first admin." />
    </FormDialog>
  );
}
