import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { count } from '../format/numbers.ts';
import { DialogButton, DialogLink } from '../ui/dialog-host.tsx';
import { Dropdown, Segments, useFilter } from '../ui/filters.tsx';
import { Badge, Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Lines } from '../ui/values.tsx';
import { useEnvironment } from './environment.ts';
import { KeyActions } from './key-actions.tsx';
import { KeyDetails } from './key-details.tsx';
import { CreateKey } from './key-forms.tsx';
import { KeyStatus, maskedKey } from './key-parts.tsx';

const SHOWN = { current: 'Current keys', revoked: 'Revoked keys', expired: 'Expired keys', all: 'All keys' };

function nameOf(key: Key): ReactNode {
  return (
    <Lines below={<code>{maskedKey(key)}</code>}>
      <DialogLink dialog={<KeyDetails of={key} />}>{key.name}</DialogLink>{' '}
      {key.type === 'publishable' && <Badge tone="info">Publishable</Badge>}
    </Lines>
  );
}

export function KeysPage(): ReactNode {
  const { api, can } = useAccount();
  const environment = useEnvironment();
  const shown = useFilter('status', 'Status', SHOWN);
  const query = { environment: environment.value, status: shown.value === 'current' ? undefined : shown.value };
  const keys = useList(api, 'GET /api-keys', { query }, (page) => page.keys, { every: 5_000 });
  const writes = can('keys.write');

  return (
    <Page
      title="API keys"
      about="Give each app its own key, so that you can replace one without touching the others."
      actions={
        writes && (
          <DialogButton look="primary" icon="plus" dialog={<CreateKey environment={environment.value} />}>
            Create key
          </DialogButton>
        )
      }
    >
      <div className="spread">
        <Segments {...environment} />
        <Dropdown {...shown} />
      </div>
      {environment.value === 'test' && (
        <Notice tone="info">
          Test keys reach test data only. Their calls are free, and use none of the live quota.
        </Notice>
      )}
      <Card>
        <List
          label="API keys"
          from={keys}
          idOf={(key) => key.keyId}
          columns={[
            { title: 'Name', cell: nameOf },
            { title: 'Status', cell: (key) => <KeyStatus of={key} /> },
            { title: 'Calls', kind: 'number', cell: (key) => count(key.totalCalls) },
            { title: 'Last used', cell: (key) => <Time at={key.lastUsedAt} /> },
            { title: 'Expires', cell: (key) => <Time at={key.expiresAt} /> },
            writes && actions((key: Key) => <KeyActions of={key} />),
          ]}
          empty={
            query.status && query.status !== 'all' ? (
              <Empty icon="key" title={`No ${query.status} keys`}>
                Keys that have {query.status === 'revoked' ? 'been revoked' : 'expired'} are kept here for the record.
              </Empty>
            ) : (
              <Empty icon="key" title={`No ${environment.value} keys`}>
                {writes
                  ? 'Choose “Create key” to get one, with a command to try it.'
                  : 'Ask an admin or a member of this account to create one.'}
              </Empty>
            )
          }
        />
      </Card>
    </Page>
  );
}
