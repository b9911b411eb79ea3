import { connectionErrorReason } from './connection-error.ts';
import { fileErrorReason, SetupError } from './setup-error.ts';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];

const REMEDIES: [RegExp, string][] = [
  [/does not support SSL/, 'Turn TLS on at the server, or set sslmode=disable.'],
  [/no encryption|SSL off|SSL required/, 'The server may require TLS: add sslmode=verify-full to the URL.'],
  [/statement pooling/, 'PgBouncer must have pool_mode = transaction or session.'],
];

function splitQuery(url: string): [base: string, query: URLSearchParams] {
  const [base = '', ...query] = url.split('?');
  return [base, new URLSearchParams(query.join('?'))];
}

/** DATABASE_URL for the `pg` driver, which reads `sslmode` as psql does only when it is told to. */
export function postgresConnectionString(url: string): string {
  const [base, query] = splitQuery(url);
  let mode = query.get('sslmode');
  if (query.get('sslrootcert') === 'system') {
    query.delete('sslrootcert');
    mode = 'verify-full';
  }
  if (!mode) return url;
  if (!SSL_MODES.includes(mode)) throw new Error(`its sslmode must be one of ${SSL_MODES.slice(0, -1).join(', ')}`);
  // The driver cannot fall back to plain text. With no authority of its own, only the host name proves anything.
  if (mode === 'allow' || mode === 'prefer') mode = 'require';
  if (mode === 'verify-ca' && !query.get('sslrootcert')) mode = 'verify-full';
  query.set('sslmode', mode);
  query.set('uselibpqcompat', String(mode !== 'no-verify'));
  return `${base}?${query.toString()}`;
}

/** A warning if the URL asks for TLS without checking the server's certificate. */
export function postgresTlsWarning(url: string): string | undefined {
  const [, query] = splitQuery(url);
  const mode = query.get('sslmode') ?? '';
  if (!['allow', 'prefer', 'require'].includes(mode) || query.get('sslrootcert')) return undefined;
  return (
    `With sslmode=${mode}, DATABASE_URL is encrypted but the server's certificate is not checked. ` +
    'Use sslmode=verify-full, with sslrootcert=FILE for a private authority'
  );
}

export function postgresErrorReason(error: unknown): string {
  // A certificate's file that cannot be read.
  const { path } = Object(error) as { path?: string };
  if (path) return `${path}: ${fileErrorReason(error)}.`;
  const reason = connectionErrorReason(error, 'add sslrootcert=FILE to the URL');
  const remedy = REMEDIES.find(([pattern]) => pattern.test(reason))?.[1];
  return remedy ? `${reason} ${remedy}` : reason;
}

export function cannotUsePostgres(error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  return new SetupError(`Cannot use PostgreSQL at DATABASE_URL: ${postgresErrorReason(error)}`);
}
