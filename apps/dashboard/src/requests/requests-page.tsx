import type { LoggedRequest } from '@tollgate/client';
import { useState, type ReactNode } from 'react';
import { useList, useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { useCurrency } from '../app/currency.ts';
import { count, counted } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { DialogLink } from '../ui/dialog-host.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Dropdown, Segments, useFilter } from '../ui/filters.tsx';
import { Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { List } from '../ui/table.tsx';
import { Lines } from '../ui/values.tsx';
import { costText, outcomeText, RequestDetails, StatusBadge } from './request-details.tsx';

const STATUSES = { '': 'Any status', '2xx': '2xx', '3xx': '3xx', '4xx': '4xx', '5xx': '5xx' };

export function RequestsPage(): ReactNode {
  const { api } = useAccount();
  const keys = useRead(api, 'GET /api-keys', { query: { limit: 200 } }).data?.keys ?? [];
  const currency = useCurrency();
  const keyNames: Record<string, string> = Object.fromEntries(keys.map(({ keyId, name }) => [keyId, name]));
  const environment = useFilter('environment', 'Environment', { live: 'Live', test: 'Test' });
  const outcome = useFilter('outcome', 'Outcome', { '': 'All calls', errors: 'Errors only', served: 'Served only' });
  const status = useFilter<string>('status', 'Status', STATUSES);
  const key = useFilter<string>('key', 'Key', { '': 'Any key', ...keyNames });
  const [typedId, setTypedId] = useState('');
  const filters = { outcome: outcome.value, status: status.value, keyId: key.value, requestId: typedId.trim() };
  const query = { ...filters, environment: environment.value };
  const requests = useList(api, 'GET /usage/requests', { query }, (page) => page.requests, { every: 5_000 });
  const omitted = useRead(api, 'GET /usage/requests', { query: { limit: 1 } }, { every: 30_000 }).data?.omitted ?? 0;
  const keyNameOf = ({ keyId }: LoggedRequest): string | undefined => keyNames[keyId ?? ''];

  return (
    <Page
      title="Requests"
      about="Recent calls: what each one cost, and why it failed."
      actions={<Segments {...environment} />}
    >
      <div className="row">
        <input
          className="input search"
          type="search"
          aria-label="Request id"
          placeholder="Request id"
          autoComplete="off"
          maxLength={128}
          value={typedId}
          onChange={(event) => setTypedId(event.target.value)}
        />
        <Dropdown {...outcome} />
        <Dropdown {...status} />
        <Dropdown {...key} />
      </div>
      {omitted > 0 && (
        <Notice tone="info" title={`${counted(omitted, 'call')} left out`}>
          Under heavy traffic the log keeps failures and metered calls first. Usage and billing count every call.
        </Notice>
      )}
      <Card>
        <List
          label="Requests"
          from={requests}
          idOf={({ entryId }) => entryId}
          columns={[
            {
              title: 'Request',
              cell: (request) => (
                <Lines below={keyNameOf(request)}>
                  <DialogLink
                    dialog={
                      <Dialog title={`${request.method} ${request.path}`}>
                        <RequestDetails of={request} currency={currency} keyName={keyNameOf(request)} />
                      </Dialog>
                    }
                  >
                    {request.method} {request.path}
                  </DialogLink>
                </Lines>
              ),
            },
            {
              title: 'Status',
              cell: (request) => (
                <Lines below={request.outcome !== 'served' && outcomeText(request)}>
                  <StatusBadge of={request} />
                </Lines>
              ),
            },
            currency !== null && { title: 'Cost', kind: 'number', cell: (request) => costText(request, currency) },
            { title: 'Duration', kind: 'number', cell: ({ durationMs }) => `${count(durationMs)} ms` },
            { title: 'When', cell: ({ at }) => <time dateTime={at}>{dateAndTime(at)}</time> },
          ]}
          empty={
            Object.values(filters).some(Boolean) ? (
              <Empty icon="search" title="No call matches">
                A call with an unknown key belongs to no account, and only support can look it up.
              </Empty>
            ) : (
              <Empty icon="code" title="No calls yet">
                Each call shows here within a few seconds.
              </Empty>
            )
          }
        />
      </Card>
    </Page>
  );
}
