import { connectionErrorReason, SetupError, systemErrorCode } from '@tollgate/config';
import { createTransport } from 'nodemailer';
import type { Inspection } from './check-result.ts';

/** Connects, starts TLS and logs in as a sender would, and sends no mail. */
export async function inspectSmtp(url: string): Promise<Inspection> {
  const timeouts = { dnsTimeout: 5_000, connectionTimeout: 5_000, greetingTimeout: 5_000, socketTimeout: 10_000 };
  const transport = createTransport({ url, ...timeouts });
  try {
    await transport.verify();
    return { detail: new URL(url).username ? 'It accepts the connection and the login' : 'It accepts the connection' };
  } catch (error) {
    const reason = connectionErrorReason(error);
    const login = systemErrorCode(error) === 'EAUTH' ? ' Check the user and the password, percent-encoded.' : '';
    const tls = reason.includes('Greeting never received')
      ? ' A port with TLS from the start, such as 465, needs smtps://.'
      : '';
    throw new SetupError(`Cannot use the mail server at SMTP_URL: ${reason}${login}${tls}`);
  } finally {
    transport.close();
  }
}
