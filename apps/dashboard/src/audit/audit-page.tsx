import type { AuditEntry } from '@tollgate/client';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Api } from '../api/api.ts';
import { useList, useRead } from '../api/queries.ts';
import type { AccountRoutes } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { dateAndTime } from '../format/times.ts';
import { sentenceCase } from '../format/words.ts';
import { Code } from '../ui/code.tsx';
import { DialogLink } from '../ui/dialog-host.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Dropdown, useFilter } from '../ui/filters.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { List } from '../ui/table.tsx';
import { Facts, Lines } from '../ui/values.tsx';

const ACTORS = {
  key: 'An API key',
  member: 'A member',
  app: 'A connected app',
  operator: 'The operator',
  system: 'The system',
};
/** The filter's options, keyed by the prefix of the action's name. */
const SUBJECTS = {
  key: 'Keys',
  member: 'Members',
  account: 'Account',
  credits: 'Credit',
  webhook_endpoint: 'Webhook endpoints',
  oauth_grant: 'Connected apps',
};

interface Props {
  api: Api<Pick<AccountRoutes, 'GET /audit-log'>>;
  about: string;
  /** For the operator's log, which spans all accounts. */
  everyAccount?: boolean;
  /** Members' email addresses, by member id. */
  emails?: Map<string | null, string>;
}

function Entry({ of: entry, by }: { of: AuditEntry; by: string }): ReactNode {
  const code = (text: string | null): ReactNode => text && <code>{text}</code>;
  const { actor, details } = entry;
  return (
    <Dialog title={sentenceCase(entry.action)}>
      <Facts
        of={{
          When: dateAndTime(entry.occurredAt),
          By: <Lines below={code(actor.id)}>{by}</Lines>,
          From: code(actor.address),
          Target: code(entry.targetId),
          Request: code(actor.requestId),
        }}
      />
      {Object.keys(details).length > 0 && <Code name="Details">{JSON.stringify(details, null, 2)}</Code>}
    </Dialog>
  );
}

export function AuditPage({ api, about, everyAccount, emails }: Props): ReactNode {
  const subject = useFilter<string>('about', 'Subject', {
    '': 'Everything',
    ...SUBJECTS,
    ...(everyAccount && { oauth_client: 'OAuth clients', keys: 'Imports' }),
  });
  const entries = useList(api, 'GET /audit-log', { query: { action: subject.value } }, (page) => page.entries, {
    every: 15_000,
  });
  const actorOf = ({ actor }: AuditEntry): string => emails?.get(actor.id) ?? ACTORS[actor.type];
  const targetOf = ({ details, targetId }: AuditEntry): string =>
    [details.name, details.email, details.url].find((one) => typeof one === 'string') ??
    emails?.get(targetId) ??
    targetId;
  return (
    <Page title="Audit log" about={about} actions={<Dropdown {...subject} />}>
      <Card>
        <List
          label="Audit log"
          from={entries}
          idOf={({ entryId }) => entryId}
          columns={[
            {
              title: 'What',
              cell: (entry) => (
                <Lines below={targetOf(entry)}>
                  <DialogLink dialog={<Entry of={entry} by={actorOf(entry)} />}>
                    {sentenceCase(entry.action)}
                  </DialogLink>
                </Lines>
              ),
            },
            { title: 'Who', cell: (entry) => <Lines below={entry.actor.address}>{actorOf(entry)}</Lines> },
            everyAccount === true && {
              title: 'Account',
              cell: ({ accountId }) =>
                accountId.startsWith('acct_') && (
                  <Link to={`/accounts/${accountId}`}>
                    <code>{accountId}</code>
                  </Link>
                ),
            },
            { title: 'When', cell: ({ occurredAt }) => <time dateTime={occurredAt}>{dateAndTime(occurredAt)}</time> },
          ]}
          empty={
            <Empty icon="history" title="Nothing recorded">
              Changes are listed here as they are made.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}

export function AccountAuditPage(): ReactNode {
  const { api } = useAccount();
  const members = useRead(api, 'GET /members', { query: { limit: 200 } });
  const emails = new Map(members.data?.members.map(({ memberId, email }) => [memberId, email]));
  return (
    <AuditPage api={api.below('')} about="Who changed what in this account, when, and from where." emails={emails} />
  );
}
