import type { ServiceName } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { messageOf, type Logger } from '@tollgate/telemetry';
import type pg from 'pg';
import { connectToPostgres } from './postgres-client.ts';

const DESCRIPTIONS: Record<string, string> = {
  'keys.api_keys': "keys' own Turnstile secrets",
  'sessions.oauth_signing_keys': 'OAuth signing keys',
  'webhooks.mails': 'waiting mails',
  'webhooks.secrets': 'webhook signing secrets',
};

/** By convention, a column that the keyring encrypts is named sealed_…, apart from one. */
const ENCRYPTED_COLUMNS = `SELECT table_schema || '.' || table_name AS name,
    format('%I.%I', table_schema, table_name) AS table, format('%I', column_name) AS column
  FROM information_schema.columns
  WHERE table_schema = ANY ($1) AND data_type = 'text' AND (column_name ^@ 'sealed_' OR column_name = 'turnstile_secret')
  ORDER BY 1`;

/** Fingerprints of the secrets. Each encrypted value starts with that of the secret which encrypted it. */
export function secretIds(secrets: readonly string[]): string[] {
  return secrets.length === 0 ? [] : new Keyring(secrets).keys('id').map(({ id }) => id);
}

/** A warning that counts the stored values which none of these secrets can decrypt, if there are any. */
export async function unreadableDataWarning(
  client: pg.Client,
  schemas: readonly ServiceName[],
  secrets: readonly string[],
): Promise<string | undefined> {
  const columns = await client.query<Record<'name' | 'table' | 'column', string>>(ENCRYPTED_COLUMNS, [schemas]);
  const unreadable: string[] = [];
  for (const { name, table, column } of columns.rows) {
    const { rows } = await client.query<{ count: number }>(
      `SELECT count(*)::int FROM ${table} WHERE ${column} IS NOT NULL AND split_part(${column}, '.', 1) <> ALL ($1)`,
      [secretIds(secrets)],
    );
    if (rows[0]?.count) unreadable.push(`${DESCRIPTIONS[name] ?? `rows of ${name}`} (${rows[0].count})`);
  }
  if (unreadable.length === 0) return undefined;
  return (
    `TOLLGATE_SECRET lacks the value that encrypted some data, so these cannot be read: ${unreadable.join(', ')}. ` +
    'API keys and balances still work. Add the earlier value after a comma, or replace what it encrypted'
  );
}

/** Never rejects: a check that fails must not stop a start or a backup. */
export async function warnOfUnreadableData(
  databaseUrl: string,
  schemas: readonly ServiceName[],
  secrets: readonly string[],
  log: Logger,
): Promise<void> {
  try {
    const client = await connectToPostgres(databaseUrl, 'check');
    const warning = await unreadableDataWarning(client, schemas, secrets).finally(() => client.end());
    if (warning) log.warn(warning);
  } catch (error) {
    log.warn({ cause: messageOf(error) }, 'TOLLGATE_SECRET could not be checked against the stored data');
  }
}
