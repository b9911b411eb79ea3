import type { ReactNode } from 'react';
import { useList, useRead } from '../api/queries.ts';
import type { AdminRoutes } from '../api/routes.ts';
import { count } from '../format/numbers.ts';
import { sentenceCase } from '../format/words.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Segments, useFilter } from '../ui/filters.tsx';
import { Badge, Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Lines, Stat } from '../ui/values.tsx';
import { useAdmin } from './admin.ts';

type StripeEvent = AdminRoutes['GET /stripe-events']['output']['events'][number];

const STATUSES = { attention: 'Attention', pending: 'Pending', done: 'Done', dismissed: 'Dismissed' };
const TONES = { attention: 'bad', pending: 'warn', done: 'good', dismissed: 'neutral' } as const;
const POLLING = { every: 5_000 };

function SetupCheck(): ReactNode {
  const check = useRead(useAdmin(), 'GET /billing/check', {});
  return (
    <Dialog title="Check of the Stripe account">
      <Loaded from={check}>
        {({ problems }) =>
          problems.length === 0 ? (
            <Notice tone="good">Its prices, meters, events, permissions and portal fit the configuration.</Notice>
          ) : (
            problems.map(({ severity, area, message }) => (
              <Notice key={area + message} tone={severity === 'error' ? 'bad' : 'warn'} title={sentenceCase(area)}>
                {message}
              </Notice>
            ))
          )
        }
      </Loaded>
    </Dialog>
  );
}

export function StripeEventsPage(): ReactNode {
  const admin = useAdmin();
  const status = useFilter('status', 'Status', STATUSES);
  const events = useList(
    admin,
    'GET /stripe-events',
    { query: { status: status.value } },
    (page) => page.events,
    POLLING,
  );
  const progress = useRead(admin, 'GET /stripe-events/progress', {}, POLLING).data;

  const buttons = ({ entryId, type }: StripeEvent): ReactNode => (
    <>
      <ActionButton
        look="quiet"
        aria-label={`Retry ${type}`}
        done="It is being handled again."
        run={() => admin.call('POST /stripe-events/{entryId}/retry', { params: { entryId } })}
      >
        Retry
      </ActionButton>
      <ActionButton
        look="quiet"
        aria-label={`Dismiss ${type}`}
        done="It is dismissed."
        run={() => admin.call('POST /stripe-events/{entryId}/dismiss', { params: { entryId } })}
      >
        Dismiss
      </ActionButton>
    </>
  );
  return (
    <Page
      title="Stripe events"
      about="What Stripe reported that could not be settled without you. Fix the cause, then retry."
      actions={
        <>
          <DialogButton dialog={<SetupCheck />}>Check the set-up</DialogButton>
          <ActionButton
            done="Every customer is being read again from Stripe."
            run={() => admin.call('POST /stripe-events/reconcile', {})}
          >
            Reconcile with Stripe
          </ActionButton>
        </>
      }
    >
      {progress && (
        <dl className="stats">
          <Stat label="Need attention" value={count(progress.needingAttention)} />
          <Stat label="Events pending" value={count(progress.pendingEvents)} />
          <Stat label="Customers to read" value={count(progress.customersDue)}>
            {progress.customersFailing > 0 && `${count(progress.customersFailing)} failing`}
          </Stat>
          <Stat label="Meter reports due" value={count(progress.meterReportsWaiting)} />
        </dl>
      )}
      <div>
        <Segments {...status} />
      </div>
      <Card>
        <List
          label="Stripe events"
          from={events}
          idOf={({ entryId }) => entryId}
          columns={[
            {
              title: 'Event',
              cell: ({ type, eventId, customerId }) => (
                <Lines below={<code>{[eventId, customerId].filter(Boolean).join(' ')}</code>}>
                  <strong>{type}</strong>
                </Lines>
              ),
            },
            {
              title: 'Finding',
              cell: (event) => (
                <Lines below={event.detail}>
                  <Badge tone={TONES[event.status]}>{sentenceCase(event.reason ?? event.status)}</Badge>
                </Lines>
              ),
            },
            { title: 'Received', cell: ({ receivedAt }) => <Time at={receivedAt} /> },
            status.value === 'attention' && actions(buttons),
          ]}
          empty={
            status.value === 'attention' ? (
              <Empty icon="check" title="Nothing needs attention">
                An event lands here if it names an unknown customer or price, or keeps failing.
              </Empty>
            ) : (
              <Empty icon="card" title="No such events">
                Events are listed as Stripe posts them to the webhook.
              </Empty>
            )
          }
        />
      </Card>
    </Page>
  );
}
