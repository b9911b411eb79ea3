import { connectionErrorReason, SetupError } from '@tollgate/config';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { withTimeout } from '../with-timeout.ts';

export type Connection = Redis | Cluster;

const CONNECT_TIMEOUT_MS = 10_000;

const URL_PATTERN =
  /^redis(?<tls>s)?(?:\+(?<mode>sentinel|cluster))?:\/\/(?:(?<user>[^:]*)(?::(?<password>.*))?@)?(?<hosts>[^/?]+)(?<path>[^?]*)(?:\?(?<query>.*))?$/;

const retryDelay = (attempt: number): number => Math.min(attempt * 50, 500);

// A command is sent once or not at all: resending a charge could charge a call twice.
const NEVER_RESEND = { enableOfflineQueue: false, autoResendUnfulfilledCommands: false, maxRetriesPerRequest: 0 };

function parseHosts(hosts: string, defaultPort: number): { host: string; port: number }[] {
  return hosts.split(',').map((text) => {
    const url = URL.parse(`redis://${text}`);
    if (!url) throw new SetupError('REDIS_URL has a host that is not in the form host:port.');
    return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || defaultPort) };
  });
}

/** Returns a client that has not connected yet. */
export function createConnection(url: string): Connection {
  const parts = URL_PATTERN.exec(url)?.groups;
  if (!parts?.hosts) throw new SetupError('REDIS_URL must look like redis://[user:password@]host:6379[/database].');
  const path = (parts.path ?? '').split('/').slice(1);
  const tls = parts.tls ? {} : undefined;
  const options: RedisOptions = {
    username: decodeURIComponent(parts.user ?? '') || undefined,
    password: decodeURIComponent(parts.password ?? '') || undefined,
    tls,
    lazyConnect: true,
    connectTimeout: 3_000,
    socketTimeout: 10_000,
    disconnectTimeout: 200,
    ...NEVER_RESEND,
  };
  if (parts.mode === 'cluster') {
    return new Cluster(parseHosts(parts.hosts, 6379), {
      lazyConnect: true,
      enableOfflineQueue: false,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshInterval: 1_000,
      clusterRetryStrategy: retryDelay,
      redisOptions: { ...options, enableOfflineQueue: true } as RedisOptions,
    });
  }
  // A master that became a replica answers READONLY, and the new one is found by connecting again.
  const single = { ...options, retryStrategy: retryDelay, reconnectOnError: (e: Error) => /READONLY/.test(e.message) };
  if (parts.mode !== 'sentinel')
    return new Redis({ ...single, ...parseHosts(parts.hosts, 6379)[0], db: +(path[0] ?? 0) });
  if (!path[0]) throw new SetupError('REDIS_URL must name the master: redis+sentinel://host:26379,host:26379/name.');
  return new Redis({
    ...single,
    sentinels: parseHosts(parts.hosts, 26379),
    name: decodeURIComponent(path[0]),
    db: +(path[1] ?? 0),
    sentinelPassword: new URLSearchParams(parts.query).get('sentinelPassword') ?? undefined,
    sentinelRetryStrategy: retryDelay,
    sentinelCommandTimeout: 1_000,
    enableTLSForSentinelMode: Boolean(tls),
    sentinelTLS: tls,
    failoverDetector: true,
  });
}

export function cannotUseRedis(error: unknown): SetupError {
  return new SetupError(`Cannot use Redis at REDIS_URL: ${connectionErrorReason(error)}`);
}

/** Connects, and then runs `check`. If either fails, it disconnects and throws a SetupError. */
export async function openConnection(redis: Connection, check?: () => Promise<void>): Promise<void> {
  // The client rejects with "Connection is closed", and emits the cause.
  let cause: unknown;
  redis.on('error', (error: unknown) => (cause = error));
  try {
    await withTimeout(CONNECT_TIMEOUT_MS, redis.connect());
    await check?.();
  } catch (error) {
    redis.disconnect();
    throw cannotUseRedis(cause ?? error);
  }
}
