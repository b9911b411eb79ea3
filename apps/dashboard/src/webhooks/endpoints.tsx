import type { WebhookEndpoint } from '@tollgate/client';
import type { ReactNode } from 'react';
import type { PagedQueryState } from '../api/queries.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Badge } from '../ui/notice.tsx';
import { Card } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Chips, Lines } from '../ui/values.tsx';
import { EditEndpoint } from './endpoint-forms.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';
import { SigningSecret } from './signing-secret.tsx';

const REASONS = { manual: undefined, gone: 'It answered 410 Gone', failing: 'It failed for five days' };

function statusOf({ enabled, disabledReason, failingSince }: WebhookEndpoint): ReactNode {
  if (!enabled)
    return (
      <Lines below={REASONS[disabledReason ?? 'manual']}>
        <Badge>Disabled</Badge>
      </Lines>
    );
  if (failingSince)
    return (
      <Lines
        below={
          <>
            Began <Time at={failingSince} />
          </>
        }
      >
        <Badge tone="warn">Failing</Badge>
      </Lines>
    );
  return <Badge tone="good">Enabled</Badge>;
}

function EndpointActions({ api, of: endpoint }: WebhookApiProps & { of: WebhookEndpoint }): ReactNode {
  const { url, endpointId } = endpoint;
  const params = { endpointId };
  const deletion = (
    <FormDialog
      title="Delete this endpoint?"
      submit="Delete endpoint"
      danger
      done="The endpoint is deleted."
      run={() => api.call('DELETE /webhook-endpoints/{endpointId}', { params })}
    >
      <p>
        Nothing more is sent to <code>{url}</code>. To pause it instead, edit it and turn it off.
      </p>
    </FormDialog>
  );
  return (
    <>
      {endpoint.enabled ? (
        <ActionButton
          look="quiet"
          aria-label={`Send test to ${url}`}
          done="A test event is on its way."
          run={() => api.call('POST /webhook-endpoints/{endpointId}/test', { params })}
        >
          Send test
        </ActionButton>
      ) : (
        <ActionButton
          look="quiet"
          aria-label={`Enable ${url}`}
          done="The endpoint is enabled."
          run={() => api.call('PATCH /webhook-endpoints/{endpointId}', { params, body: { enabled: true } })}
        >
          Enable
        </ActionButton>
      )}
      {endpoint.ownSecret && (
        <DialogButton
          look="quiet"
          aria-label={`Secret of ${url}`}
          dialog={<SigningSecret api={api} endpointId={endpointId} />}
        >
          Secret
        </DialogButton>
      )}
      <DialogButton look="quiet" aria-label={`Edit ${url}`} dialog={<EditEndpoint api={api} of={endpoint} />}>
        Edit
      </DialogButton>
      <DialogButton look="risky" aria-label={`Delete ${url}`} dialog={deletion}>
        Delete
      </DialogButton>
    </>
  );
}

export function Endpoints({
  api,
  writes,
  endpoints,
}: WebhookApiProps & { writes: boolean; endpoints: PagedQueryState<WebhookEndpoint> }): ReactNode {
  return (
    <Card title="Endpoints">
      <List
        label="Endpoints"
        from={endpoints}
        idOf={({ endpointId }) => endpointId}
        columns={[
          {
            title: 'URL',
            cell: ({ url, description }) => (
              <Lines below={description}>
                <strong>{url}</strong>
              </Lines>
            ),
          },
          {
            title: 'Events',
            cell: ({ events }) => (events.includes('*') ? 'All events' : <Chips names={events} most={3} />),
          },
          { title: 'Status', cell: statusOf },
          writes && actions((endpoint: WebhookEndpoint) => <EndpointActions api={api} of={endpoint} />),
        ]}
        empty={
          <Empty icon="send" title="No endpoints">
            {writes
              ? 'Choose “Add endpoint”, and give the URL that should hear of events.'
              : 'Ask an admin or a member of this account to add one.'}
          </Empty>
        }
      />
    </Card>
  );
}
