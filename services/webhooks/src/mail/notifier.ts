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
    const { accountId, type: kind } = event;
    const { mail } = this.runtime.config;
    const notification = notificationFor(event, `${dashboardUrlOf(this.runtime.config)}/dashboard`);
    if (!notification) return;
    const { toSecurityContact: aboutSecurity, ...letter } = notification;
    if (accountId !== INSTALLATION) {
      return this.mailer.queue({ accountId, kind, to: aboutSecurity ? 'security' : 'owner', content: letter });
    }
    this.runtime.log.warn({ type: kind }, letter.paragraphs[0]);
    // The operator's console has no public address to link to.
    if (mail.operator)
      await this.mailer.queue({ accountId, kind, to: mail.operator, content: { ...letter, action: undefined } });
  }
}
