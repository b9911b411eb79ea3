import type { WebhookDelivery, WebhookEndpoint } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { counted } from '../format/numbers.ts';
import { DAY } from '../format/times.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton, DialogLink } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField } from '../ui/fields.tsx';
import { Dropdown, useFilter } from '../ui/filters.tsx';
import { Card } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Lines } from '../ui/values.tsx';
import { responseSummary, DeliveryDetails, DeliveryStatus } from './delivery-details.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';

const STATUSES = { '': 'Any status', succeeded: 'Delivered', pending: 'Pending', failed: 'Failed' };

function ReplayFailures({ api, endpointId }: WebhookApiProps & { endpointId?: string }): ReactNode {
  return (
    <FormDialog
      title="Replay failed deliveries"
      submit="Replay"
      run={(form) =>
        api.call('POST /webhook-deliveries/replay', {
          body: { endpointId, since: new Date(Date.now() - parseInt(form.text('days')) * DAY).toISOString() },
        })
      }
      done={({ replayed, more }) =>
        `${counted(replayed, 'delivery', 'deliveries')} queued.${more ? ' There are more: replay again.' : ''}`
      }
    >
      <p>
        Every delivery that failed for good is sent again, to {endpointId ? 'the chosen endpoint' : 'its endpoint'}.
      </p>
      <SelectField
        label="From"
        name="days"
        options={{ '1d': 'The last 24 hours', '7d': 'The last 7 days', '30d': 'The last 30 days' }}
      />
    </FormDialog>
  );
}

export function Deliveries({
  api,
  writes,
  endpoints,
}: WebhookApiProps & { writes: boolean; endpoints: WebhookEndpoint[] }): ReactNode {
  const urls = Object.fromEntries(endpoints.map(({ endpointId, url }) => [endpointId, url]));
  const endpoint = useFilter<string>('endpoint', 'Endpoint', { '': 'All endpoints', ...urls });
  const status = useFilter('status', 'Status', STATUSES);
  const query = { endpointId: endpoint.value || undefined, status: status.value || undefined, limit: 20 };
  const deliveries = useList(api, 'GET /webhook-deliveries', { query }, (page) => page.deliveries, { every: 3_000 });

  const replayButton = ({ deliveryId, endpointId, eventType }: WebhookDelivery): ReactNode =>
    endpoints.find((one) => one.endpointId === endpointId)?.enabled !== false && (
      <ActionButton
        look="quiet"
        aria-label={`Replay ${eventType}`}
        done="It is being sent again."
        run={() => api.call('POST /webhook-deliveries/{deliveryId}/replay', { params: { deliveryId } })}
      >
        Replay
      </ActionButton>
    );
  const controls = (
    <>
      {endpoints.length > 1 && <Dropdown {...endpoint} />}
      <Dropdown {...status} />
      {writes && (
        <DialogButton dialog={<ReplayFailures api={api} endpointId={query.endpointId} />}>Replay failures</DialogButton>
      )}
    </>
  );
  return (
    <Card title="Deliveries" actions={endpoints.length > 0 && controls}>
      <List
        label="Deliveries"
        from={deliveries}
        idOf={({ deliveryId }) => deliveryId}
        columns={[
          {
            title: 'Event',
            cell: (one) => (
              <Lines below={urls[one.endpointId]}>
                <DialogLink dialog={<DeliveryDetails api={api} of={one} />}>{one.eventType}</DialogLink>
              </Lines>
            ),
          },
          { title: 'Status', cell: (one) => <DeliveryStatus of={one} /> },
          {
            title: 'Last answer',
            cell: ({ lastAttempt, attemptCount }) => (
              <Lines below={counted(attemptCount, 'attempt')}>
                {lastAttempt ? responseSummary(lastAttempt) : 'None yet'}
              </Lines>
            ),
          },
          { title: 'Created', cell: ({ createdAt }) => <Time at={createdAt} /> },
          writes && actions(replayButton),
        ]}
        empty={
          <Empty icon="inbox" title="No deliveries">
            {query.status || query.endpointId
              ? 'None matches these filters.'
              : 'Each event that is sent to an endpoint is listed here, with the answer that it got.'}
          </Empty>
        }
      />
    </Card>
  );
}
