import { Injectable } from '@nestjs/common';
import { gauge, onScrape } from '@tollgate/telemetry';
import { QueueDepthStore } from './queue-depth.store.ts';

@Injectable()
export class QueueDepthMetrics {
  constructor(store: QueueDepthStore) {
    const webhooks = gauge('tollgate_webhooks_waiting', 'Deliveries that are due, or scheduled or under way', [
      'state',
    ]);
    const mail = gauge('tollgate_mail_waiting', 'Mails that are unsent, or dead letters', ['state']);
    onScrape(
      async () => {
        const { due, scheduled, unsentMail, deadMail } = await store.count();
        webhooks.set({ state: 'due' }, due);
        webhooks.set({ state: 'scheduled' }, scheduled);
        mail.set({ state: 'unsent' }, unsentMail);
        mail.set({ state: 'dead' }, deadMail);
      },
      () => [webhooks, mail].forEach((one) => one.reset()),
    );
  }
}
