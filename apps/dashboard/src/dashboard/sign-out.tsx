import type { ReactNode } from 'react';
import { ROOT_PATH } from '../app/root-path.ts';
import { session } from '../sign-in/session.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton, DialogHost } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';

async function signOut(route: 'POST /sign-out' | 'POST /sign-out-everywhere'): Promise<void> {
  await session.call(route, {});
  location.assign(`${ROOT_PATH}/dashboard/sign-in`);
}

export function SignOutButtons(): ReactNode {
  const everywhere = (
    <FormDialog
      title="Sign out everywhere?"
      submit="Sign out everywhere"
      danger
      run={() => signOut('POST /sign-out-everywhere')}
    >
      <p>You are signed out at once on every device, this one too. API keys and connected apps go on working.</p>
    </FormDialog>
  );
  return (
    <DialogHost>
      <ActionButton look="small" icon="leave" run={() => signOut('POST /sign-out')}>
        Sign out
      </ActionButton>
      <DialogButton look="quiet" dialog={everywhere}>
        Sign out everywhere
      </DialogButton>
    </DialogHost>
  );
}
