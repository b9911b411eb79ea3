import type { Account } from '@tollgate/client';
import { useEffect, useState, type ReactNode } from 'react';
import { Link } from 'react-router';
import { useList } from '../../api/queries.ts';
import { DialogButton } from '../../ui/dialog-host.tsx';
import { Dropdown, useFilter } from '../../ui/filters.tsx';
import { Badge } from '../../ui/notice.tsx';
import { Card, Page } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { List } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';
import { Lines } from '../../ui/values.tsx';
import { useAdmin } from '../admin.ts';
import { UnreadableUsageNotice } from '../unreadable-usage-notice.tsx';
import { CreateAccount } from './account-forms.tsx';
import { FoundRequest, looksLikeRequestId } from './found-request.tsx';

const TYPING_PAUSE_MS = 250;

function statusOf({ suspensions }: Account): ReactNode {
  return suspensions.length > 0 ? (
    <Badge tone="bad">Suspended: {suspensions.join(', ')}</Badge>
  ) : (
    <Badge tone="good">Active</Badge>
  );
}

export function AccountsPage(): ReactNode {
  // Not kept in the URL, as someone may paste a whole key.
  const [typed, setTyped] = useState('');
  const [search, setSearch] = useState('');
  useEffect(() => {
    // Pages show a key as prefix…last four, and that gets pasted too.
    const timer = setTimeout(() => setSearch(typed.trim().replace(/(?<=\w)…\w*$/, '')), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const suspended = useFilter('suspended', 'Status', { '': 'All accounts', true: 'Suspended accounts' });
  const accounts = useList(
    useAdmin(),
    'GET /accounts',
    { query: { search, suspended: suspended.value || undefined } },
    (page) => page.accounts,
  );

  return (
    <Page
      title="Accounts"
      about="Find a customer, and see why their calls are refused."
      actions={
        <DialogButton look="primary" icon="plus" dialog={<CreateAccount />}>
          Create account
        </DialogButton>
      }
    >
      <UnreadableUsageNotice />
      <div className="row">
        <input
          className="input search"
          type="search"
          aria-label="Find an account"
          placeholder="Name, email, id, key or request id"
          autoComplete="off"
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
        <Dropdown {...suspended} />
      </div>
      {looksLikeRequestId(search) && <FoundRequest requestId={search} />}
      <Card>
        <List
          label="Accounts"
          from={accounts}
          idOf={({ accountId }) => accountId}
          columns={[
            {
              title: 'Account',
              cell: ({ accountId, name, email }) => (
                <Lines below={email}>
                  <Link className="link" to={`/accounts/${accountId}`}>
                    {name}
                  </Link>
                </Lines>
              ),
            },
            { title: 'Plan', cell: ({ plan }) => plan },
            { title: 'Status', cell: statusOf },
            { title: 'Created', cell: ({ createdAt }) => <Time at={createdAt} /> },
          ]}
          empty={
            search || suspended.value ? (
              <Empty icon="search" title="No account matches">
                Try part of a name or an email address, or the start of a key.
              </Empty>
            ) : (
              <Empty icon="people" title="No accounts">
                Create one here, or let a Stripe checkout create it.
              </Empty>
            )
          }
        />
      </Card>
    </Page>
  );
}
