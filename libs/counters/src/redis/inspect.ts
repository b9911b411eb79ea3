import { SetupError } from '@tollgate/config';
import { INSTALLATION } from '@tollgate/contracts';
import { openConnection, createConnection, cannotUseRedis } from './connection.ts';
import { withTimeout } from '../with-timeout.ts';
import { accountPrefix } from './layout.ts';
import { evictionWarning, probeWrite, writeRefusal } from './write-health.ts';

const COMMAND_TIMEOUT_MS = 5_000;

/** Connects, and tries a script and a write without storing anything. Throws a SetupError if Tollgate could not count. */
export async function inspectRedis(url: string): Promise<{ detail: string; warnings: string[] }> {
  const redis = createConnection(url);
  await openConnection(redis);
  try {
    await withTimeout(COMMAND_TIMEOUT_MS, redis.eval("return redis.call('TIME')", 1, accountPrefix(INSTALLATION)));
    await probeWrite(redis);
    const warning = await evictionWarning(redis);
    return { detail: 'It runs scripts and takes writes', warnings: warning ? [warning] : [] };
  } catch (error) {
    const refusal = writeRefusal(error);
    throw refusal ? new SetupError(`Redis at REDIS_URL refuses writes. ${refusal}.`) : cannotUseRedis(error);
  } finally {
    redis.disconnect();
  }
}
