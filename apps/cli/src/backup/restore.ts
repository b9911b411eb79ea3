import { loadEnvironment, SetupError, type Environment } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { clearRedis, redisHoldsState } from '@tollgate/counters';
import { readDataFolder, secretsOf } from '@tollgate/embedded';
import { inOneMigration, migrationsOf } from '@tollgate/service';
import { createLogger, messageOf } from '@tollgate/telemetry';
import { definitionOf } from '../running/definitions.ts';
import { Lifecycle } from '../running/lifecycle.ts';
import { openStorage } from '../running/storage.ts';
import { readBackup } from './files.ts';
import { headerFrame, parseFrame, type Frame, type Header } from './format.ts';
import { clearEmptyTarget, load } from './load.ts';
import { requireSameSecrets } from './secrets.ts';
import { TablesStore } from './tables.store.ts';

export interface RestoreOptions {
  dataDir: string;
  withoutSecret?: boolean;
  clearRedis?: boolean;
}

export interface RestoreResult {
  createdAt: string;
  tables: number;
  rows: number;
  /** Those that the backup's release did not have yet. */
  migrations: string[];
}

const STALE_REDIS =
  'The Redis at REDIS_URL holds counters of Tollgate, which would not fit the restored balances. If no running ' +
  'installation uses it, add --clear-redis to delete them.';

/** The schemas are built as the backup's release had them, filled, and then brought up to date, in one transaction. */
async function rebuild(
  databaseUrl: string,
  header: Header,
  frames: AsyncIterator<Frame, undefined>,
  beforeCommit: () => Promise<void>,
): Promise<RestoreResult> {
  const plans = (await Promise.all(SERVICES.map(definitionOf))).map((definition) => {
    const [schema, all] = [definition.name, migrationsOf(definition)];
    const then = all.filter((One) => header.migrations[schema].includes(new One().name ?? ''));
    if (then.length === header.migrations[schema].length) return { schema, all, then };
    throw new SetupError(`The backup is of a later Tollgate (${header.release}). Restore it with that release.`);
  });
  return inOneMigration(databaseUrl, async (migrate, client) => {
    const store = new TablesStore(client);
    await store.prepare();
    await clearEmptyTarget(store);
    for (const { schema, then } of plans) await migrate(schema, then);
    const result: RestoreResult = { createdAt: header.createdAt, ...(await load(store, frames)), migrations: [] };
    for (const { schema, all } of plans) result.migrations.push(...(await migrate(schema, all)));
    await beforeCommit();
    return result;
  });
}

async function checkSurroundings(header: Header, env: Environment, options: RestoreOptions): Promise<void> {
  const secrets = env.secrets.length > 0 || env.databaseUrl ? env.secrets : secretsOf(readDataFolder(options.dataDir));
  if (!options.withoutSecret) requireSameSecrets(header.secretIds, secrets);
  if (env.redisUrl && !options.clearRedis && (await redisHoldsState(env.redisUrl))) throw new SetupError(STALE_REDIS);
}

export async function restore(file: string, options: RestoreOptions): Promise<RestoreResult> {
  const env = loadEnvironment(process.env);
  const log = createLogger(env.logLevel);
  const lifecycle = new Lifecycle(log);
  const frames = readBackup(file);
  try {
    const header = parseFrame((await frames.next()).value, 'header', headerFrame);
    await checkSurroundings(header, env, options);
    const { databaseUrl, folder } = await openStorage(env, options.dataDir, lifecycle, log);
    return await rebuild(databaseUrl, header, frames, async () => {
      if (env.redisUrl && options.clearRedis) await clearRedis(env.redisUrl);
      if (env.secrets.length > 0) folder?.keepSecrets(env.secrets);
    });
  } catch (error) {
    throw new SetupError(`${messageOf(error)}\nNothing was restored.`);
  } finally {
    await frames.return(undefined);
    await lifecycle.unwind();
  }
}
