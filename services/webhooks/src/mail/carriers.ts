import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Runtime } from '@tollgate/runtime';
import type { Logger } from '@tollgate/telemetry';
import { createTransport } from 'nodemailer';
import type { RenderedLetter } from './letter.ts';

export const SMTP_CONNECTIONS = 5;
const FILES_KEPT = 2_000;
const NO_SMTP = 'No mail can be sent until SMTP_URL is set.';

export interface Message extends RenderedLetter {
  from: { name: string; address: string };
  to: { name: string; address: string };
  replyTo: string | undefined;
  messageId: string;
  headers: Record<string, string>;
}

export interface Carrier {
  send(mailId: string, message: Message): Promise<void>;
  close(): void;
}

/** Trying again would not help. */
export class Undeliverable extends Error {}

/** A refused login or sender is the operator's to correct, so only a verdict on this very mail is final. */
function isRejection(error: unknown): error is Error {
  const { responseCode = 0, command } = error as { responseCode?: number; command?: string };
  return responseCode >= 500 && responseCode !== 530 && (command === 'RCPT TO' || command === 'DATA');
}

function smtpCarrier(url: string): Carrier {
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
        throw isRejection(error) ? new Undeliverable(error.message) : error;
      });
    },
    close: () => transport.close(),
  };
}

/** The .txt is for reading in a terminal, as an .eml wraps long links. */
function folderCarrier(folder: string, log: Logger): Carrier {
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
      for (const name of ours.sort().slice(0, -FILES_KEPT)) await rm(join(folder, name), { force: true });
    },
    close: () => transport.close(),
  };
}

/** Says in the log when mail will not go by SMTP. */
export function chooseCarrier({ env, dataDir, log }: Runtime): Carrier {
  if (env.smtpUrl) return smtpCarrier(env.smtpUrl);
  if (dataDir) {
    const folder = join(dataDir, 'mail');
    log.info({ folder }, 'Mail is written to a folder. Set SMTP_URL to send it');
    return folderCarrier(folder, log);
  }
  log.warn(`${NO_SMTP} Until then it is kept as dead letters`);
  return { send: () => Promise.reject(new Undeliverable(NO_SMTP)), close: () => undefined };
}
