import type { WebhookAttempt, WebhookDelivery } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import { count } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { Code } from '../ui/code.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Badge } from '../ui/notice.tsx';
import { Loaded } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Facts, Lines } from '../ui/values.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';

export function responseSummary({ responseStatus, error }: WebhookAttempt): string {
  return responseStatus === null ? (error ?? 'No answer') : `HTTP ${responseStatus}`;
}

export function DeliveryStatus({ of: { status, nextAttemptAt, attemptCount } }: { of: WebhookDelivery }): ReactNode {
  if (status === 'succeeded') return <Badge tone="good">Delivered</Badge>;
  if (status === 'failed') return <Badge tone="bad">Failed</Badge>;
  return (
    <Lines
      below={
        attemptCount > 0 &&
        nextAttemptAt && (
          <>
            Next try <Time at={nextAttemptAt} />
          </>
        )
      }
    >
      <Badge tone="warn">Pending</Badge>
    </Lines>
  );
}

export function DeliveryDetails({
  api,
  of: { deliveryId, eventType },
}: WebhookApiProps & { of: WebhookDelivery }): ReactNode {
  const delivery = useRead(api, 'GET /webhook-deliveries/{deliveryId}', { params: { deliveryId } }, { every: 5_000 });
  return (
    <Dialog title={eventType}>
      <Loaded from={delivery}>
        {(data) => (
          <>
            <Facts
              of={{
                Status: <DeliveryStatus of={data} />,
                'Event id': <code>{data.eventId}</code>,
                Created: dateAndTime(data.createdAt),
              }}
            />
            <Code name="Body, as it is signed">{data.body}</Code>
            {data.attempts.length > 0 && (
              <Table
                label="Attempts"
                rows={[...data.attempts.entries()].reverse()}
                idOf={([index]) => String(index)}
                columns={[
                  {
                    title: 'Attempt',
                    cell: ([, one]) => (
                      <Lines below={`${count(one.durationMs)} ms`}>
                        <time>{dateAndTime(one.attemptedAt)}</time>
                      </Lines>
                    ),
                  },
                  {
                    title: 'Answer',
                    cell: ([, one]) => (
                      <Lines below={one.responseBody && <code>{one.responseBody}</code>}>{responseSummary(one)}</Lines>
                    ),
                  },
                ]}
              />
            )}
          </>
        )}
      </Loaded>
    </Dialog>
  );
}
