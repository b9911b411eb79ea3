import type { Account } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { ContactFields, readContacts } from '../../account/contact-fields.tsx';
import type { AdminRoutes } from '../../api/routes.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Choice, TextField } from '../../ui/fields.tsx';
import type { FormValues } from '../../ui/form-values.ts';
import { useAdmin } from '../admin.ts';

function readAccount(form: FormValues): AdminRoutes['POST /accounts']['input']['body'] {
  return {
    ...readContacts(form),
    plan: form.text('plan') || undefined,
    externalId: form.text('externalId') || null,
    stripeCustomerId: form.text('stripeCustomerId') || null,
  };
}

function AccountFields({ of: account }: { of?: Account }): ReactNode {
  return (
    <>
      <ContactFields of={account} />
      <TextField
        label="Plan"
        name="plan"
        defaultValue={account?.plan}
        placeholder={account?.plan ?? 'The default plan'}
        hint="Its name in the configuration."
      />
      <div className="columns">
        <TextField label="Your own id (optional)" name="externalId" defaultValue={account?.externalId ?? ''} />
        <TextField
          label="Stripe customer (optional)"
          name="stripeCustomerId"
          defaultValue={account?.stripeCustomerId ?? ''}
          placeholder="cus_…"
        />
      </div>
    </>
  );
}

export function CreateAccount(): ReactNode {
  const admin = useAdmin();
  const navigate = useNavigate();
  async function create(form: FormValues): Promise<void> {
    const { accountId } = await admin.call('POST /accounts', { body: readAccount(form) });
    await navigate(`/accounts/${accountId}`);
  }
  return (
    <FormDialog title="Create an account" submit="Create account" run={create}>
      <AccountFields />
    </FormDialog>
  );
}

export function EditAccount({ of: account }: { of: Account }): ReactNode {
  const admin = useAdmin();
  function save(form: FormValues): Promise<Account> {
    // Only what was changed, so that a plan which Stripe moved meanwhile is not moved back.
    const body = Object.fromEntries(
      Object.entries(readAccount(form)).filter(([name, value]) => value !== account[name as keyof Account]),
    );
    return admin.call('PATCH /accounts/{accountId}', { params: { accountId: account.accountId }, body });
  }
  return (
    <FormDialog title={`Edit ${account.name}`} submit="Save" done="The account is changed." run={save}>
      <AccountFields of={account} />
    </FormDialog>
  );
}

export function EraseAccount({ of: { accountId, name, stripeCustomerId } }: { of: Account }): ReactNode {
  const admin = useAdmin();
  const navigate = useNavigate();
  async function erase(form: FormValues): Promise<void> {
    if (form.text('name') !== name.trim()) throw new Error("That is not the account's name.");
    const query = { cancelSubscription: String(form.has('cancelSubscription')) };
    await admin.call('DELETE /accounts/{accountId}', { params: { accountId }, query });
    await navigate('/accounts');
  }
  return (
    <FormDialog title={`Erase ${name}?`} submit="Erase account" danger done="The account is erased." run={erase}>
      <p>Its keys stop at once, and its members, usage, ledger and audit log are deleted. This cannot be undone.</p>
      {stripeCustomerId && (
        <Choice
          label="Cancel its subscription in Stripe"
          name="cancelSubscription"
          hint="It ends at once, and its usage is invoiced. Otherwise Stripe goes on charging the customer."
        />
      )}
      <TextField label="Type the account's name to confirm" name="name" required />
    </FormDialog>
  );
}
