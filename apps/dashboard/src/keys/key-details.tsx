import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useAccount } from '../app/account.ts';
import { useCurrency } from '../app/currency.ts';
import { rateLimitsText } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { spendLimitText } from '../ui/spend-limit-field.tsx';
import { Chips, Facts } from '../ui/values.tsx';
import { hasNotEnded, KeyStatus, maskedKey } from './key-parts.tsx';
import { KeySuspension } from './key-suspension.tsx';
import { KeyWarnings } from './key-warnings.tsx';

export function KeyDetails({ of: key }: { of: Key }): ReactNode {
  const { admin } = useAccount();
  const currency = useCurrency();
  const limits = rateLimitsText(key.rateLimits);
  return (
    <Dialog
      title={key.name}
      actions={
        admin &&
        hasNotEnded(key) && (
          <DialogButton dialog={<KeySuspension admin={admin} of={key} />}>Suspend or restore</DialogButton>
        )
      }
    >
      <KeyWarnings of={key} />
      <Facts
        of={{
          Key: <code>{maskedKey(key)}</code>,
          Id: <code>{key.keyId}</code>,
          Status: <KeyStatus of={key} />,
          'Suspended for': key.suspensions.join(', '),
          Kind: `A ${key.environment} ${key.type} key${key.imported ? ', imported' : ''}`,
          Scopes: <Chips names={key.scopes} />,
          Origins: key.type === 'publishable' && <Chips names={key.allowedOrigins} />,
          Addresses: <Chips names={key.allowedIps} none="Any" />,
          'Rate limits': limits ? `${limits}, and the plan's` : "The plan's",
          'Open calls': key.maxConcurrent !== null && `At most ${key.maxConcurrent} at once`,
          'Spend limit': key.spendLimit && spendLimitText(key.spendLimit, currency),
          Created: dateAndTime(key.createdAt),
          'Last used': key.lastUsedAt ? dateAndTime(key.lastUsedAt) : 'Never',
          Expires: key.expiresAt ? dateAndTime(key.expiresAt) : 'Never',
          Revoked: key.revokedAt && dateAndTime(key.revokedAt),
          Metadata: Object.keys(key.metadata).length > 0 && <code>{JSON.stringify(key.metadata)}</code>,
        }}
      />
    </Dialog>
  );
}
