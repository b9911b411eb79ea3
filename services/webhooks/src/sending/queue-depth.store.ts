import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export type QueueDepths = Record<'due' | 'scheduled' | 'unsentMail' | 'deadMail', number>;

@Injectable()
export class QueueDepthStore {
  constructor(private readonly db: Database) {}

  count(): Promise<QueueDepths> {
    return this.db.one(
      `SELECT (SELECT count(*) FROM webhooks.deliveries WHERE queued) AS due,
              (SELECT count(*) FROM webhooks.deliveries WHERE NOT queued AND due_at IS NOT NULL) AS scheduled,
              count(due_at) AS unsent_mail, count(*) - count(due_at) AS dead_mail
       FROM webhooks.mails`,
    );
  }
}
