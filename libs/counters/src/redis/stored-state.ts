import { SetupError } from '@tollgate/config';
import { messageOf } from '@tollgate/telemetry';
import { Cluster } from 'ioredis';
import { withTimeout } from '../with-timeout.ts';
import { createConnection, type Connection } from './connection.ts';

const CONNECT_TIMEOUT_MS = 10_000;

/** Tollgate's keys on every master, a page at a time. Other keys in the same Redis are not among them. */
async function* scanOwnKeys(url: string): AsyncGenerator<[Connection, string[]]> {
  const redis = createConnection(url);
  redis.on('error', () => undefined);
  try {
    await withTimeout(CONNECT_TIMEOUT_MS, redis.connect());
    for (const node of redis instanceof Cluster ? redis.nodes('master') : [redis]) {
      for await (const keys of node.scanStream({ match: 'tg:*', count: 1_000 })) yield [redis, keys as string[]];
    }
  } catch (error) {
    throw new SetupError(`Cannot use Redis at REDIS_URL: ${messageOf(error)}`);
  } finally {
    redis.disconnect();
  }
}

export async function redisHoldsState(url: string): Promise<boolean> {
  for await (const [, keys] of scanOwnKeys(url)) if (keys.length > 0) return true;
  return false;
}

export async function clearRedis(url: string): Promise<void> {
  // One by one, as a cluster takes no command across slots.
  for await (const [redis, keys] of scanOwnKeys(url)) await Promise.all(keys.map((key) => redis.unlink(key)));
}
