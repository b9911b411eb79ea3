import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import { MAIL_LINK, type DomainEvent } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { linkEmail } from './link-emails.ts';
import { Mailer } from './mailer.ts';

@Controller()
export class LinksController {
  constructor(
    private readonly runtime: Runtime,
    private readonly mailer: Mailer,
  ) {}

  @EventPattern('mail.link_requested')
  onLinkRequested({ accountId, data }: DomainEvent<'mail.link_requested'>): Promise<void> {
    const { config, keyring } = this.runtime;
    const content = linkEmail(config.brand, data, keyring.open(MAIL_LINK, data.sealedLink));
    return this.mailer.queue({ accountId, kind: data.kind, to: data.to, content, expiresAt: new Date(data.expiresAt) });
  }
}
