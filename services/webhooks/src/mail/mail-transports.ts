import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Runtime } from '@tollgate/runtime';
import type { Logger } from '@tollgate/telemetry';
import { createTransport } from 'nodemailer';
import type { RenderedEmail } from './email-template.ts';
import { isPermanentRejection } from './smtp-errors.ts';

export const SMTP_CONNECTIONS = 5;
const MAX_MAIL_FILES = 2_000;
const NO_SMTP_MESSAGE = 'No mail can be sent until SMTP_URL is set.';

export interface MailMessage extends RenderedEmail {
  from: { name: string; address: string };
  to: { name: string; address: string };
  replyTo: { name: string; address: string } | undefined;
  messageId: string;
  headers: Record<string, string>;
}

export interface MailTransport {
  send(mailId: string, message: MailMessage): Promise<void>;
  close(): void;
}

/** A failure that a retry cannot fix. The mail becomes a dead letter at once. */
export class PermanentMailError extends Error {}

function smtpTransport(url: string): MailTransport {
  const transport = createTransport({
    url,
    pool: true,
    maxConnections: SMTP_CONNECTIONS,
    maxRequeues: 1,
    dnsTimeout: 5_000,
    connectionTimeout: 10_000,
    greetingTimeout: 10_000,
    socketTimeout: 20_000,
  });
  return {
    send: async (_mailId, message) => {
      await transport.sendMail(message).catch((error: unknown) => {
        throw isPermanentRejection(error) ? new PermanentMailError(error.message) : error;
      });
    },
    close: () => transport.close(),
  };
}

/** The .txt is for reading in a terminal, as an .eml wraps long links. */
function folderTransport(folder: string, log: Logger): MailTransport {
  const transport = createTransport({ streamTransport: true, buffer: true });
  return {
    send: async (mailId, message) => {
      const file = join(folder, `${mailId}.txt`);
      const text = `To: ${message.to.address}\nSubject: ${message.subject}\n\n${message.text}`;
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await writeFile(join(folder, `${mailId}.eml`), (await transport.sendMail(message)).message, { mode: 0o600 });
      await writeFile(file, text, { mode: 0o600 });
      log.info({ file }, 'A mail was written to a file, as SMTP_URL is not set');
      const ours = (await readdir(folder)).filter((name) => /^mail_\w+\.(eml|txt)$/.test(name));
      for (const name of ours.sort().slice(0, -MAX_MAIL_FILES)) await rm(join(folder, name), { force: true });
    },
    close: () => transport.close(),
  };
}

/** Picks SMTP, else the data folder, else a transport that always fails. */
export function createMailTransport({ env, dataDir, log }: Runtime): MailTransport {
  if (env.smtpUrl) return smtpTransport(env.smtpUrl);
  if (dataDir) {
    const folder = join(dataDir, 'mail');
    log.info({ folder }, 'Mail is written to a folder. Set SMTP_URL to send it');
    return folderTransport(folder, log);
  }
  return { send: () => Promise.reject(new PermanentMailError(NO_SMTP_MESSAGE)), close: () => undefined };
}
