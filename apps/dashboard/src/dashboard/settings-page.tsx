import type { ReactNode } from 'react';
import { ContactFields, readContacts } from '../account/contact-fields.tsx';
import { useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { useCurrency } from '../app/currency.ts';
import { date } from '../format/times.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Card, Page } from '../ui/page.tsx';
import { readSpendLimit, SpendLimitField, spendLimitText } from '../ui/spend-limit-field.tsx';
import { Loaded } from '../ui/states.tsx';
import { Facts } from '../ui/values.tsx';

export function SettingsPage(): ReactNode {
  const { api } = useAccount();
  const account = useRead(api, 'GET /account', {});
  const currency = useCurrency();
  const spendLimit = account.data?.spendLimit ?? null;
  const limitForm = currency && (
    <FormDialog
      title="Limit the account's spending"
      submit="Save"
      done="The limit is changed."
      run={(values) => api.call('PATCH /account', { body: { spendLimit: readSpendLimit(values) } })}
    >
      <SpendLimitField limit={spendLimit} currency={currency} />
    </FormDialog>
  );
  const form = (
    <FormDialog
      title="Edit the account"
      submit="Save"
      done="The account is changed."
      run={(values) => api.call('PATCH /account', { body: readContacts(values) })}
    >
      <ContactFields of={account.data} />
    </FormDialog>
  );
  return (
    <Page title="Settings" about="The account's name, and where its notices go.">
      <Card title="Account" actions={account.data && <DialogButton dialog={form}>Edit</DialogButton>}>
        <Loaded from={account}>
          {({ name, email, securityEmail, accountId, createdAt }) => (
            <div className="padded">
              <Facts
                of={{
                  Name: name,
                  'Contact email': email,
                  'Security email': securityEmail ?? 'The same',
                  'Account id': <code>{accountId}</code>,
                  Created: date(createdAt),
                }}
              />
            </div>
          )}
        </Loaded>
      </Card>
      {limitForm && account.data && (
        <Card
          title="Spend limit"
          about="For all keys together. Admins are warned at 80% and 100%."
          actions={<DialogButton dialog={limitForm}>Set the limit</DialogButton>}
        >
          <p className="padded">{spendLimitText(spendLimit, currency)}</p>
        </Card>
      )}
    </Page>
  );
}
