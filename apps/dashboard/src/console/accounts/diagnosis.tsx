import type { Account } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useRead } from '../../api/queries.ts';
import { useAccount } from '../../app/account.ts';
import { ActionButton } from '../../ui/action-button.tsx';
import { Notice } from '../../ui/notice.tsx';
import { Loading } from '../../ui/states.tsx';
import { useAdmin } from '../admin.ts';
import { accountBlockers, keyBlockers, billingBlockers, type Blocker } from './blockers.ts';

const POLLING = { every: 5_000 };

function Restore({ reason, keyId }: NonNullable<Blocker['lift']>): ReactNode {
  const admin = useAdmin();
  const params = { accountId: useAccount().accountId, reason };
  const lift = (): Promise<unknown> =>
    keyId
      ? admin.call('DELETE /accounts/{accountId}/api-keys/{keyId}/suspensions/{reason}', {
          params: { ...params, keyId },
        })
      : admin.call('DELETE /accounts/{accountId}/suspensions/{reason}', { params });
  return (
    <ActionButton run={lift} done="The suspension is lifted.">
      Restore
    </ActionButton>
  );
}

/** Lists what blocks the account's calls. It says that nothing does only after every query has answered. */
export function Diagnosis({ of: account }: { of: Account }): ReactNode {
  const { api } = useAccount();
  const billing = useRead(api, 'GET /billing', {}, POLLING);
  const usage = useRead(api, 'GET /usage', {}, POLLING);
  const keys = useRead(api, 'GET /api-keys', { query: { limit: 200 } }, POLLING);
  const blockers = [
    ...accountBlockers(account),
    ...(billing.data && usage.data ? billingBlockers(account, billing.data, usage.data) : []),
    ...(keys.data ? keyBlockers(account, keys.data.keys) : []),
  ];
  const error = billing.error ?? usage.error ?? keys.error;
  const complete = billing.data && usage.data && keys.data;
  return (
    <section className="stack" aria-label="Diagnosis">
      {blockers.map(({ tone, title, text, lift }) => (
        <Notice key={title + text} tone={tone} title={title} action={lift && <Restore {...lift} />}>
          {text}
        </Notice>
      ))}
      {error && (
        <Notice tone="warn" title="Not everything could be checked">
          {error.message}
        </Notice>
      )}
      {!error && !complete && <Loading />}
      {!error && complete && blockers.length === 0 && (
        <Notice tone="good" title="Nothing blocks this account">
          It has a working key, and no suspension, payment or quota is in the way. Single calls may still be refused, as
          listed below.
        </Notice>
      )}
    </section>
  );
}
