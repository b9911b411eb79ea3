import { isIP } from 'node:net';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { newId } from '@tollgate/contracts';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { currentTraceparent, inSpan, messageOf, OutageLog, SpanKind } from '@tollgate/telemetry';
import { chooseCarrier, SMTP_CONNECTIONS, Undeliverable, type Carrier, type Message } from './carriers.ts';
import { renderLetter, type Letter } from './letter.ts';
import { MAIL_LETTER, MailStore, type MailRow } from './mail.store.ts';

const DAY = 86_400_000;
const LONGEST_WAIT = 5 * 60_000;
const TRIED_FOR = 3 * DAY;
const KEPT_FOR = 30 * DAY;
/** After this long another replica takes a mail over. */
const CLAIM = 60_000;

export interface Mail {
  accountId: string;
  kind: string;
  /** An address, or `owner` or `security`. Those are looked up on sending, so queueing needs no other service. */
  to: string;
  letter: Letter;
  /** When its link stops working. */
  expiresAt?: Date;
}

function defaultSender(publicUrl: string): string {
  const { hostname } = new URL(publicUrl);
  return `no-reply@${isIP(hostname) || hostname.startsWith('[') ? 'localhost' : hostname}`;
}

/** Queues mail in the caller's transaction, and sends it at least once. */
@Injectable()
export class Mailer implements OnModuleDestroy {
  readonly #carrier: Carrier;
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
    this.#carrier = chooseCarrier(runtime);
    this.#outage = new OutageLog(runtime.log, 'Mail delivery');
    this.#job = jobs.every('Sending mail', 1_000, () => this.#sendSome());
    pruning.keep('mails', 'queued_at', KEPT_FOR);
  }

  async queue({ accountId, kind, to, letter, expiresAt }: Mail): Promise<void> {
    const mailId = newId('mail');
    this.db.afterCommit(() => this.#job.wake());
    await this.store.add({
      mailId,
      accountId,
      kind,
      recipient: to,
      sealedLetter: this.runtime.keyring.seal(MAIL_LETTER, JSON.stringify(letter), mailId),
      traceparent: currentTraceparent() ?? null,
      queuedAt: new Date(),
      expiresAt: expiresAt ?? null,
    });
  }

  onModuleDestroy(): void {
    this.#carrier.close();
  }

  async #sendSome(): Promise<boolean> {
    const mails = await this.store.claim(SMTP_CONNECTIONS, new Date(Date.now() + CLAIM));
    await Promise.all(mails.map((mail) => this.#attempt(mail)));
    return mails.length > 0;
  }

  async #attempt(mail: MailRow): Promise<void> {
    const { mailId, kind, expiresAt } = mail;
    const span = { kind: SpanKind.CLIENT, parent: mail.traceparent, attributes: { 'tollgate.mail.kind': kind } };
    try {
      if (expiresAt && expiresAt < new Date()) throw new Undeliverable('Its link expired before it could be sent.');
      await inSpan('send mail', span, () => this.#send(mail));
    } catch (error) {
      return this.#failed(mail, error);
    }
    this.#outage.worked();
    await this.store.remove(mailId);
  }

  async #send({ mailId, accountId, recipient, sealedLetter }: MailRow): Promise<void> {
    const letter = JSON.parse(this.runtime.keyring.open(MAIL_LETTER, sealedLetter, mailId)) as Letter;
    if (recipient.includes('@')) return this.#carrier.send(mailId, this.#compose(mailId, recipient, letter));
    const account = await this.queries.ask('keys.profile', accountId);
    // It has been erased, so there is no one to tell.
    if (!account) return;
    const to = (recipient === 'security' && account.securityEmail) || account.email;
    const paragraphs = [`Hello ${account.name},`, ...letter.paragraphs];
    return this.#carrier.send(mailId, this.#compose(mailId, to, { ...letter, paragraphs }));
  }

  #failed({ mailId, kind, attempts, queuedAt }: MailRow, error: unknown): Promise<void> {
    const isFinal = error instanceof Undeliverable || Date.now() - queuedAt.getTime() > TRIED_FOR;
    if (isFinal) this.runtime.log.warn({ mailId, kind, cause: messageOf(error) }, 'A mail became a dead letter');
    else this.#outage.failed(error);
    const retryAt = new Date(Date.now() + Math.min(1_000 * 2 ** attempts, LONGEST_WAIT));
    return this.store.recordFailure(mailId, messageOf(error), isFinal ? null : retryAt);
  }

  #compose(mailId: string, recipient: string, letter: Letter): Message {
    const { brand, mail, publicUrl } = this.runtime.config;
    const sender = mail.from ?? defaultSender(publicUrl);
    return {
      ...renderLetter(brand, letter),
      from: { name: mail.fromName ?? brand, address: sender },
      to: { name: '', address: recipient },
      replyTo: mail.replyTo,
      // The same on every attempt, so that a mailbox drops a repeat.
      messageId: `<${mailId}${sender.slice(sender.lastIndexOf('@'))}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    };
  }
}
