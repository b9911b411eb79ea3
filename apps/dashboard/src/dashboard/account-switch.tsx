import type { ReactNode } from 'react';
import { ROOT_PATH } from '../app/root-path.ts';
import { session, type Me } from '../sign-in/session.ts';
import { DialogButton, DialogHost } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Choice, Choices } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';
import { Lines } from '../ui/values.tsx';

async function switchAccount(form: FormValues): Promise<void> {
  await session.call('POST /switch', { body: { accountId: form.text('accountId') } });
  location.assign(`${ROOT_PATH}/dashboard`);
}

export function AccountSwitch({ me }: { me: Me }): ReactNode {
  const dialog = (
    <FormDialog title="Switch account" submit="Switch" run={switchAccount}>
      <Choices label="Your accounts">
        {me.accounts.map(({ accountId, accountName, role }) => (
          <Choice
            key={accountId}
            type="radio"
            name="accountId"
            value={accountId}
            label={accountName}
            hint={role}
            defaultChecked={accountId === me.accountId}
          />
        ))}
      </Choices>
    </FormDialog>
  );
  return (
    <div className="sidebar-account">
      <Lines below="Account">
        <strong>{me.accountName}</strong>
      </Lines>
      {me.canSwitch && me.accounts.length > 1 && (
        <DialogHost>
          <DialogButton look="quiet" dialog={dialog}>
            Switch
          </DialogButton>
        </DialogHost>
      )}
    </div>
  );
}
