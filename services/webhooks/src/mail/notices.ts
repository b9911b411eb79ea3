import { Injectable } from '@nestjs/common';
import { dashboardUrlOf } from '@tollgate/config';
import { INSTALLATION, type DomainEvent } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Mailer } from './mailer.ts';
import { noticeOf } from './notice-letters.ts';

@Injectable()
export class Notices {
  constructor(
    private readonly runtime: Runtime,
    private readonly mailer: Mailer,
  ) {}

  async tell(event: DomainEvent): Promise<void> {
    const { accountId, type: kind } = event;
    const { mail } = this.runtime.config;
    const notice = noticeOf(event, `${dashboardUrlOf(this.runtime.config)}/dashboard`);
    if (!notice) return;
    const { aboutSecurity, ...letter } = notice;
    if (accountId !== INSTALLATION) {
      return this.mailer.queue({ accountId, kind, to: aboutSecurity ? 'security' : 'owner', letter });
    }
    this.runtime.log.warn({ type: kind }, letter.paragraphs[0]);
    // The operator's console has no public address to link to.
    if (mail.operator)
      await this.mailer.queue({ accountId, kind, to: mail.operator, letter: { ...letter, action: undefined } });
  }
}
