import { isIP } from 'node:net';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { dashboardUrlOf, paletteOf, type Config } from '@tollgate/config';
import { newId } from '@tollgate/contracts';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { currentTraceparent, inSpan, messageOf, OutageLog, SpanKind } from '@tollgate/telemetry';
import {
  createMailTransport,
  SMTP_CONNECTIONS,
  PermanentMailError,
  type MailTransport,
  type MailMessage,
} from './mail-transports.ts';
import { renderEmail, type Branding, type EmailContent } from './email-template.ts';
import { MAIL_CONTENT, MailStore, type MailRow } from './mail.store.ts';

const DAY = 86_400_000;
const MAX_BACKOFF_MS = 5 * 60_000;
const RETRY_PERIOD_MS = 3 * DAY;
const RETENTION_MS = 30 * DAY;
/** How long a claimed mail is hidden from other replicas. */
const LEASE_MS = 60_000;

export interface Mail {
  accountId: string;
  kind: string;
  /** An address, or `owner` or `security`. Those are looked up on sending, so queueing needs no other service. */
  to: string;
  content: EmailContent;
  /** When its link stops working. */
  expiresAt?: Date;
  /** Waits for all other mail. */
  bulk?: boolean;
}

function defaultSender(publicUrl: string): string {
  const { hostname } = new URL(publicUrl);
  return `no-reply@${isIP(hostname) || hostname.startsWith('[') ? 'localhost' : hostname}`;
}

function brandingOf(config: Config): Branding {
  const { logo, color, links } = config.storefront ?? {};
  return {
    logoUrl: logo && config.dashboard.enabled ? `${dashboardUrlOf(config)}/dashboard/logo` : undefined,
    button: color ? paletteOf(color).light : undefined,
    supportUrl: links?.support,
  };
}

/** Queues mail in the caller's transaction, and sends it at least once. */
@Injectable()
export class Mailer implements OnModuleDestroy {
  readonly #transport: MailTransport;
  readonly #outage: OutageLog;
  readonly #job: Job;

  constructor(
    private readonly runtime: Runtime,
    private readonly db: Database,
    private readonly store: MailStore,
    private readonly queries: Queries,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    this.#transport = createMailTransport(runtime);
    this.#outage = new OutageLog(runtime.log, 'Mail delivery');
    this.#job = jobs.every('Sending mail', 1_000, () => this.#sendBatch());
    pruning.keep('mails', 'queued_at', RETENTION_MS);
  }

  async queue({ accountId, kind, to, content, expiresAt, bulk = false }: Mail): Promise<void> {
    const mailId = newId('mail');
    this.db.afterCommit(() => this.#job.wake());
    await this.store.add({
      mailId,
      accountId,
      kind,
      recipient: to,
      sealedLetter: this.runtime.keyring.seal(MAIL_CONTENT, JSON.stringify(content), mailId),
      traceparent: currentTraceparent() ?? null,
      queuedAt: new Date(),
      expiresAt: expiresAt ?? null,
      bulk,
    });
  }

  onModuleDestroy(): void {
    this.#transport.close();
  }

  async #sendBatch(): Promise<boolean> {
    const mails = await this.store.claim(SMTP_CONNECTIONS, new Date(Date.now() + LEASE_MS));
    await Promise.all(mails.map((mail) => this.#attempt(mail)));
    return mails.length > 0;
  }

  async #attempt(mail: MailRow): Promise<void> {
    const { mailId, kind, expiresAt } = mail;
    const span = { kind: SpanKind.CLIENT, parent: mail.traceparent, attributes: { 'tollgate.mail.kind': kind } };
    try {
      if (expiresAt && expiresAt < new Date())
        throw new PermanentMailError('Its link expired before it could be sent.');
      await inSpan('send mail', span, () => this.#send(mail));
    } catch (error) {
      return this.#recordFailure(mail, error);
    }
    this.#outage.worked();
    await this.store.remove(mailId);
  }

  async #send({ mailId, accountId, recipient, sealedLetter }: MailRow): Promise<void> {
    const content = JSON.parse(this.runtime.keyring.open(MAIL_CONTENT, sealedLetter, mailId)) as EmailContent;
    if (recipient.includes('@')) return this.#transport.send(mailId, this.#compose(mailId, recipient, content));
    const account = await this.queries.ask('keys.profile', accountId);
    // The account has been erased.
    if (!account) return;
    const to = (recipient === 'security' && account.securityEmail) || account.email;
    const paragraphs = [`Hello ${account.name},`, ...content.paragraphs];
    return this.#transport.send(mailId, this.#compose(mailId, to, { ...content, paragraphs }));
  }

  #recordFailure({ mailId, kind, attempts, queuedAt }: MailRow, error: unknown): Promise<void> {
    const isFinal = error instanceof PermanentMailError || Date.now() - queuedAt.getTime() > RETRY_PERIOD_MS;
    if (isFinal) this.runtime.log.warn({ mailId, kind, cause: messageOf(error) }, 'A mail became a dead letter');
    else this.#outage.failed(error);
    const retryAt = new Date(Date.now() + Math.min(1_000 * 2 ** attempts, MAX_BACKOFF_MS));
    return this.store.recordFailure(mailId, messageOf(error), isFinal ? null : retryAt);
  }

  #compose(mailId: string, recipient: string, content: EmailContent): MailMessage {
    const { brand, mail, publicUrl } = this.runtime.config;
    const sender = mail.from ?? defaultSender(publicUrl);
    return {
      ...renderEmail(brand, content, brandingOf(this.runtime.config)),
      from: { name: mail.fromName ?? brand, address: sender },
      to: { name: '', address: recipient },
      replyTo: mail.replyTo ? { name: '', address: mail.replyTo } : undefined,
      // The same on every attempt, so that mail clients can drop duplicates.
      messageId: `<${mailId}${sender.slice(sender.lastIndexOf('@'))}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    };
  }
}
