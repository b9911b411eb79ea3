import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { freePort } from '../ports.ts';
import { until } from '../wait.ts';

export interface ReceivedMail {
  /** The envelope's recipients. */
  to: string[];
  from: string;
  subject: string;
  text: string;
  html: string;
  /** As they were written, by lower-case name. */
  headers: Record<string, string>;
  /** The address that the mail asks its reader to open. */
  link: string;
}

/** A real SMTP server on loopback. Give `url` to the product as SMTP_URL. */
export class Mailbox {
  readonly url: string;
  readonly mails: ReceivedMail[] = [];
  /** Recipients to refuse, each with its SMTP code or the whole reply. */
  readonly refusals = new Map<string, number | string>();
  /** RCPT commands get no reply until this resolves. */
  stalledUntil: Promise<void> = Promise.resolve();
  readonly #taken = new Set<ReceivedMail>();
  readonly #port: number;
  #server: SMTPServer | undefined;

  constructor(port: number) {
    this.#port = port;
    this.url = `smtp://127.0.0.1:${port}`;
  }

  to(address: string): ReceivedMail[] {
    return this.mails.filter(({ to }) => to.includes(address));
  }

  /** Waits for the oldest mail to this address that no earlier call took. */
  async take(address: string, subject = /./): Promise<ReceivedMail> {
    const find = (): ReceivedMail | undefined => {
      const mail = this.to(address).find((one) => !this.#taken.has(one) && subject.test(one.subject));
      if (mail) this.#taken.add(mail);
      return mail;
    };
    return until(find, { what: `a mail to ${address} about ${subject}` });
  }

  async takeLink(address: string, subject?: RegExp): Promise<string> {
    return (await this.take(address, subject)).link;
  }

  /** Also ends an outage that `close` began. */
  async start(): Promise<void> {
    const server = (this.#server = new SMTPServer({
      disabledCommands: ['STARTTLS', 'AUTH'],
      disableReverseLookup: true,
      closeTimeout: 1,
      onRcptTo: ({ address }, _session, done) => {
        const reply = String(this.refusals.get(address) ?? '');
        const responseCode = parseInt(reply);
        const refusal = reply
          ? Object.assign(new Error(reply.slice(4) || 'Recipient refused'), { responseCode })
          : undefined;
        void this.stalledUntil.then(() => done(refusal));
      },
      onData: (stream, { envelope }, done) => {
        const to = envelope.rcptTo.map(({ address }) => address);
        simpleParser(stream).then(({ from, subject = '', text = '', html, headerLines }) => {
          const headers = Object.fromEntries(headerLines.map(({ key, line }) => [key, line.slice(key.length + 2)]));
          const link = /^https?:\/\/\S+$/m.exec(text)?.[0] ?? '';
          this.mails.push({ to, from: from?.text ?? '', subject, text, html: html || '', headers, link });
          done();
        }, done);
      },
    }));
    // A sender that is killed resets its connection.
    server.on('error', () => undefined);
    await once(server.listen(this.#port, '127.0.0.1'), 'listening');
  }

  async close(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    if (server) await new Promise<void>((resolve) => server.close(() => resolve()));
  }
}

export async function startMailbox(): Promise<Mailbox> {
  const mailbox = new Mailbox(await freePort());
  await mailbox.start();
  return mailbox;
}
