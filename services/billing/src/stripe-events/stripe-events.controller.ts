import { Controller, Param } from '@nestjs/common';
import { OperatorEndpoint, page, ValidQuery } from '@tollgate/service';
import { SyncScheduler } from '../customers/sync-scheduler.ts';
import { Reconciliation } from './reconciliation.ts';
import {
  eventFilter,
  eventList,
  eventView,
  progressView,
  type EventFilter,
  type Progress,
} from '../event-log/event-log.schemas.ts';
import { EventLogStore, type EventRow } from '../event-log/event-log.store.ts';
import { StripeInbox } from './stripe-inbox.ts';

@Controller()
export class StripeEventsController {
  constructor(
    private readonly store: EventLogStore,
    private readonly inbox: StripeInbox,
    private readonly reconciliation: Reconciliation,
    private readonly scheduler: SyncScheduler,
  ) {}

  @OperatorEndpoint('GET /stripe-events', {
    summary: 'List events from Stripe',
    query: eventFilter,
    response: eventList,
  })
  async list(@ValidQuery() query: EventFilter): Promise<{ events: EventRow[]; nextCursor: string | null }> {
    const { items, nextCursor } = page(await this.store.list(query), query, (row) => row.entryId);
    return { events: items, nextCursor };
  }

  @OperatorEndpoint('GET /stripe-events/progress', {
    summary: 'Count the work that is waiting',
    response: progressView,
  })
  progress(): Promise<Progress> {
    return this.store.progress();
  }

  @OperatorEndpoint('POST /stripe-events/reconcile', {
    summary: 'Start reading every customer again from Stripe',
    status: 202,
    response: progressView,
  })
  async reconcile(): Promise<Progress> {
    await this.reconciliation.reconcile();
    const progress = await this.store.progress();
    this.scheduler.wake();
    return progress;
  }

  @OperatorEndpoint('POST /stripe-events/:entryId/retry', { summary: 'Handle an event again', response: eventView })
  retry(@Param('entryId') entryId: string): Promise<EventRow> {
    return this.inbox.retry(entryId);
  }

  @OperatorEndpoint('POST /stripe-events/:entryId/dismiss', {
    summary: 'Take an event off the list of those needing attention',
    response: eventView,
  })
  dismiss(@Param('entryId') entryId: string): Promise<EventRow> {
    return this.inbox.dismiss(entryId);
  }
}
