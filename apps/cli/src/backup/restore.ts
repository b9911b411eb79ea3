import { loadEnvironment, SetupError, type Environment } from '@tollgate/config';
import { clearRedis, redisHoldsState } from '@tollgate/counters';
import { readDataFolder, secretsOf } from '@tollgate/embedded';
import { createLogger, messageOf } from '@tollgate/telemetry';
import { Lifecycle } from '../lifecycle.ts';
import { openStorage } from '../running/storage.ts';
import { readBackup } from './files.ts';
import { headerFrame, parseFrame, type Header } from './format.ts';
import type { RestoreResult } from './rebuild.ts';
import { requireSameSecrets } from './secrets.ts';

export interface RestoreOptions {
  dataDir: string;
  withoutSecret?: boolean;
  clearRedis?: boolean;
}

const STALE_REDIS =
  'The Redis at REDIS_URL holds counters of Tollgate, which would not fit the restored balances. If no running ' +
  'installation uses it, add --clear-redis to delete them.';

async function checkSecretsAndRedis(header: Header, env: Environment, options: RestoreOptions): Promise<void> {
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
    await checkSecretsAndRedis(header, env, options);
    const { databaseUrl, folder } = await openStorage(env, options.dataDir, lifecycle, log);
    // Imported late because it loads all four services, which the checks above do not need.
    const { rebuild } = await import('./rebuild.ts');
    return await rebuild(databaseUrl, header, frames, async () => {
      if (env.redisUrl && options.clearRedis) await clearRedis(env.redisUrl);
      if (env.secrets.length > 0) folder?.replaceSecrets(env.secrets);
    });
  } catch (error) {
    throw new SetupError(`${messageOf(error)}\nNothing was restored.`);
  } finally {
    await frames.return(undefined);
    await lifecycle.shutDown();
  }
}
