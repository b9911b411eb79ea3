import { systemErrorCode } from './setup-error.ts';

const UNKNOWN_AUTHORITY = /self[- ]signed certificate|unable to (verify the first|get (local )?issuer) certificate/i;

const REMEDIES: [RegExp, string][] = [
  [/ECONNREFUSED|connection refused/i, 'Nothing listens on that host and port'],
  [/ENOTFOUND|EAI_AGAIN/, "The host's name does not resolve"],
  [/ETIMEDOUT|EHOSTUNREACH|ENETUNREACH/, 'Check the address, and any firewall on the way'],
  [/altnames/, 'Use a host name that the certificate has'],
  [/wrong version number|packet length too long/i, 'That port does not speak TLS, so check the scheme and the port'],
];

/** A driver's error, and what to do about it if it is a common one. `trustRemedy` says how to add a private authority. */
export function connectionErrorReason(error: unknown, trustRemedy = 'name its file in NODE_EXTRA_CA_CERTS'): string {
  if (error instanceof AggregateError && !error.message) return connectionErrorReason(error.errors[0], trustRemedy);
  const text = error instanceof Error ? error.message : String(error);
  const message = text
    .replace(/; if the root CA is installed.*/s, '')
    .replace(/\s+/g, ' ')
    .replace(/[. ]+$/, '');
  if (UNKNOWN_AUTHORITY.test(message)) return `${message}. If the authority is a private one, ${trustRemedy}.`;
  const remedy = REMEDIES.find(([pattern]) => pattern.test(`${systemErrorCode(error)} ${message}`))?.[1];
  return remedy ? `${message}. ${remedy}.` : `${message}.`;
}
