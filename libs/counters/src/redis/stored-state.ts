import { Cluster } from 'ioredis';
import { cannotUseRedis, createConnection, openConnection, type Connection } from './connection.ts';

/** Tollgate's keys on every master, a page at a time. Other keys in the same Redis are not among them. */
async function* scanOwnKeys(url: string): AsyncGenerator<[Connection, string[]]> {
  const redis = createConnection(url);
  await openConnection(redis);
  try {
    for (const node of redis instanceof Cluster ? redis.nodes('master') : [redis]) {
      for await (const keys of node.scanStream({ match: 'tg:*', count: 1_000 })) yield [redis, keys as string[]];
    }
  } catch (error) {
    throw cannotUseRedis(error);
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
