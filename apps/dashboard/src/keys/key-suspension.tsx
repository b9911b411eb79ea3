import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import type { Api } from '../api/api.ts';
import type { AdminRoutes } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField } from '../ui/fields.tsx';

const CHANGES = {
  'add support': 'Suspend: a support matter',
  'add abuse': 'Suspend: abuse',
  'lift support': 'Lift the support suspension',
  'lift abuse': 'Lift the abuse suspension',
};

/** For the operator only. */
export function KeySuspension({ admin, of: key }: { admin: Api<AdminRoutes>; of: Key }): ReactNode {
  const params = { accountId: useAccount().accountId, keyId: key.keyId };
  const possible = Object.entries(CHANGES).filter(
    ([change]) => change.startsWith('lift') === key.suspensions.some((reason) => change.endsWith(reason)),
  );
  return (
    <FormDialog
      title={`Suspend or restore ${key.name}`}
      submit="Apply"
      run={(form) => {
        const [verb, reason] = form.text('change').split(' ') as [string, 'support' | 'abuse'];
        return verb === 'add'
          ? admin.call('POST /accounts/{accountId}/api-keys/{keyId}/suspensions', { params, body: { reason } })
          : admin.call('DELETE /accounts/{accountId}/api-keys/{keyId}/suspensions/{reason}', {
              params: { ...params, reason },
            });
      }}
      done={({ suspensions }) =>
        suspensions.length > 0 ? `The key is suspended for: ${suspensions.join(', ')}.` : 'The key works again.'
      }
    >
      <SelectField
        label="Change"
        name="change"
        options={Object.fromEntries(possible)}
        hint="This is for the one key. A suspension of the whole account is lifted on its overview."
      />
    </FormDialog>
  );
}
