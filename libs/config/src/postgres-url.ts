import { connectionErrorReason } from './connection-error.ts';
import { fileErrorReason, SetupError } from './setup-error.ts';

const TRUST_REMEDY = 'add sslrootcert=FILE to the URL, or use sslmode=no-verify to encrypt without checking it';

const REMEDIES: [RegExp, string][] = [
  [/does not support SSL/, 'Turn TLS on at the server, or set sslmode=disable.'],
  [/no encryption|SSL off|SSL required/, 'The server may require TLS: add sslmode=verify-full to the URL.'],
  [/altnames/, 'To check only the authority, set sslmode=verify-ca&uselibpqcompat=true.'],
  [/statement pooling/, 'PgBouncer must have pool_mode = transaction or session.'],
];

/**
 * DATABASE_URL for the `pg` driver. Unless the URL opts out, TLS checks the certificate and the host name. The driver
 * does so too, but prints a warning that its next major version will not. Of a repeated parameter, it reads the last.
 */
export function postgresConnectionString(url: string): string {
  const query = Object.fromEntries(new URLSearchParams(/\?(.*)/s.exec(url)?.[1]));
  if (query.sslrootcert === 'system') return `${url}&sslrootcert=&sslmode=verify-full`;
  const optsOut = query.sslmode === 'disable' || query.sslmode === 'no-verify' || query.uselibpqcompat === 'true';
  return query.sslmode && !optsOut ? `${url}&sslmode=verify-full` : url;
}

export function postgresErrorReason(error: unknown): string {
  // A certificate's file that cannot be read.
  const { path } = Object(error) as { path?: string };
  if (path) return `${path}: ${fileErrorReason(error)}.`;
  const reason = connectionErrorReason(error, TRUST_REMEDY);
  const remedy = REMEDIES.find(([pattern]) => pattern.test(reason))?.[1];
  return remedy ? `${reason} ${remedy}` : reason;
}

export function cannotUsePostgres(error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  return new SetupError(`Cannot use PostgreSQL at DATABASE_URL: ${postgresErrorReason(error)}`);
}
