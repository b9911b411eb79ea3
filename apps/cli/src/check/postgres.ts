import { cannotUsePostgres, SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { binariesFor, describeBinaries } from '@tollgate/embedded';
import type pg from 'pg';
import { unreadableDataWarning } from '../running/encrypted-data.ts';
import { connectToPostgres, isBehindPooler } from '../running/postgres-client.ts';
import type { Inspection } from './check-result.ts';

const OLDEST_TESTED_MAJOR = 15;

interface Server {
  version: string;
  encoding: string;
  readOnly: boolean;
  /** The schemas that this role could neither create nor migrate. */
  denied: string[];
}

const SERVER = `SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
  current_setting('server_encoding') AS encoding, current_setting('transaction_read_only')::boolean AS "readOnly",
  ARRAY (SELECT name FROM unnest($1::text[]) name WHERE NOT CASE
    WHEN to_regnamespace(name) IS NULL THEN has_database_privilege(current_database(), 'CREATE')
    ELSE has_schema_privilege(name, 'CREATE') END) AS denied`;

async function inspectServer(client: pg.Client, secrets: string[]): Promise<Inspection> {
  // A pooler in statement mode fails here, as it would at a start.
  await client.query('BEGIN');
  const [{ version, encoding, readOnly, denied }] = (await client.query<Server>(SERVER, [SERVICES])).rows as [Server];
  if (readOnly) throw new SetupError('DATABASE_URL is read-only. Use the primary server, not a standby.');
  if (denied.length > 0)
    throw new SetupError(
      `The role may not create tables in the schemas ${denied.join(', ')}. Make it the database's owner.`,
    );
  const warnings = [
    parseInt(version) < OLDEST_TESTED_MAJOR && `Tollgate is tested on PostgreSQL ${OLDEST_TESTED_MAJOR} and later`,
    encoding !== 'UTF8' && `The database's encoding is ${encoding}. Use UTF8, so that it can hold any name`,
    secrets.length > 0 && (await unreadableDataWarning(client, SERVICES, secrets)),
  ];
  const detail = `PostgreSQL ${version}${(await isBehindPooler(client)) ? ', through a pooler' : ''}`;
  return { detail, warnings: warnings.filter((warning) => typeof warning === 'string') };
}

export async function inspectPostgres(url: string, secrets: string[]): Promise<Inspection> {
  const client = await connectToPostgres(url, 'check');
  try {
    return await inspectServer(client, secrets);
  } catch (error) {
    throw cannotUsePostgres(error);
  } finally {
    await client.end();
  }
}

export function inspectEmbeddedPostgres(dataDir: string): Inspection {
  return { detail: `DATABASE_URL is not set, so a start runs ${describeBinaries(binariesFor(dataDir))}` };
}
