import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useAccount } from '../app/account.ts';
import { useSettings } from '../app/settings.ts';
import { dateAndTime } from '../format/times.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { Countdown } from '../ui/time.tsx';
import { EditKey } from './key-forms.tsx';
import { hasNotEnded, maskedKey } from './key-parts.tsx';
import { KeyDialog } from './key-reveal.tsx';

const GRACES = { '3600s': 'In an hour', '86400s': 'In 24 hours', '604800s': 'In 7 days', '0s': 'At once' };

function RotateKey({ of: key }: { of: Key }): ReactNode {
  const { api } = useAccount();
  const { rotationGraceSeconds } = useSettings();
  const usual = rotationGraceSeconds % 60 === 0 ? `${rotationGraceSeconds / 60} min` : `${rotationGraceSeconds} s`;
  return (
    <FormDialog
      title={`Rotate ${key.name}`}
      submit="Rotate key"
      run={(form) => {
        const body = { graceSeconds: form.text('grace') ? parseInt(form.text('grace')) : undefined };
        return api.call('POST /api-keys/{keyId}/rotate', { params: { keyId: key.keyId }, body });
      }}
      next={({ previousKey: { graceEndsAt }, ...issued }) => (
        <KeyDialog title="Your new key" issued={issued}>
          <Notice tone="info">
            {Date.parse(graceEndsAt) > Date.now() ? (
              <>
                The old key stops working in{' '}
                <strong>
                  <Countdown to={graceEndsAt} />
                </strong>
                .
              </>
            ) : (
              'The old key has stopped working.'
            )}
          </Notice>
        </KeyDialog>
      )}
    >
      <p>
        You get a new key with the same scopes and limits. The old one goes on working while you put the new one in its
        place.
      </p>
      <SelectField
        label="The old key stops working"
        name="grace"
        options={{ '': `In ${usual} (default)`, ...GRACES }}
      />
    </FormDialog>
  );
}

function RevokeKey({ of: key }: { of: Key }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={`Revoke ${key.name}?`}
      submit="Revoke key"
      danger
      done="The key is revoked."
      run={() => api.call('DELETE /api-keys/{keyId}', { params: { keyId: key.keyId } })}
    >
      <p>
        Every call with <code>{maskedKey(key)}</code> is refused from now on. This cannot be undone.
      </p>
      {key.lastUsedAt && (
        <Notice tone="warn">
          It was last used on {dateAndTime(key.lastUsedAt)}. Whatever still uses it will stop working.
        </Notice>
      )}
    </FormDialog>
  );
}

export function KeyActions({ of: key }: { of: Key }): ReactNode {
  const { can } = useAccount();
  const { scopes } = useSettings();
  if (!hasNotEnded(key)) return null;
  // Nobody may change or rotate a key that is stronger than they are.
  const changeable = !key.graceEndsAt && scopes.every(({ name }) => can(name) || !key.scopes.includes(name));
  return (
    <>
      {changeable && (
        <DialogButton look="quiet" aria-label={`Edit ${key.name}`} dialog={<EditKey of={key} />}>
          Edit
        </DialogButton>
      )}
      {changeable && key.isActive && (
        <DialogButton look="quiet" aria-label={`Rotate ${key.name}`} dialog={<RotateKey of={key} />}>
          Rotate
        </DialogButton>
      )}
      <DialogButton look="risky" aria-label={`Revoke ${key.name}`} dialog={<RevokeKey of={key} />}>
        Revoke
      </DialogButton>
    </>
  );
}
