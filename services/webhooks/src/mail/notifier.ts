import { Injectable } from '@nestjs/common';
import { dashboardUrlOf } from '@tollgate/config';
import { INSTALLATION, type DomainEvent } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Mailer } from './mailer.ts';
import { notificationFor } from './notification-emails.ts';

/** Queues the notification mail for an event, to the account or to the operator. */
@Injectable()
export class Notifier {
  constructor(
    private readonly runtime: Runtime,
    private readonly mailer: Mailer,
  ) {}

  async notify(event: DomainEvent): Promise<void> {
    const { accountId, type: kind, bulk } = event;
    const { mail } = this.runtime.config;
    const notification = notificationFor(event, `${dashboardUrlOf(this.runtime.config)}/dashboard`);
    if (!notification) return;
    const { toSecurityContact, ...content } = notification;
    if (accountId !== INSTALLATION) {
      return this.mailer.queue({ accountId, kind, bulk, to: toSecurityContact ? 'security' : 'owner', content });
    }
    this.runtime.log.warn({ type: kind }, content.paragraphs[0]);
    // The operator's console has no public address to link to.
    if (mail.operator)
      await this.mailer.queue({ accountId, kind, to: mail.operator, content: { ...content, action: undefined } });
  }
}
