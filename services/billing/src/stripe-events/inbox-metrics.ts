import { Injectable } from '@nestjs/common';
import { gauge, onScrape } from '@tollgate/telemetry';
import { EventLogStore } from '../event-log/event-log.store.ts';

@Injectable()
export class InboxMetrics {
  constructor(store: EventLogStore) {
    const events = gauge('tollgate_stripe_events', "Stripe's events that are pending, or need attention", ['status']);
    const oldest = gauge('tollgate_stripe_oldest_pending_seconds', 'Age of the oldest pending event from Stripe');
    const failing = gauge('tollgate_stripe_customers_failing', 'Customers whose last reading from Stripe failed');
    const reports = gauge('tollgate_stripe_meter_reports', "Usage reports that wait to be sent to Stripe's meters");
    onScrape(
      async () => {
        const [progress, since] = await Promise.all([store.progress(), store.pendingSince()]);
        events.set({ status: 'pending' }, progress.pendingEvents);
        events.set({ status: 'attention' }, progress.needingAttention);
        oldest.set(since ? (Date.now() - since.getTime()) / 1_000 : 0);
        failing.set(progress.customersFailing);
        reports.set(progress.meterReportsWaiting);
      },
      () => [events, oldest, failing, reports].forEach((one) => one.reset()),
    );
  }
}
