import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort } from '../ports.ts';
import { scratchFolder } from '../scratch.ts';
import type { Certificate } from './certificate.ts';
import { userInfo, portOf, startServer, type Store } from './store.ts';

export interface RedisOptions {
  password?: string;
  tls?: Certificate;
  /** Lines for redis.conf. */
  config?: string[];
}

export interface RedisStore extends Store {
  /** Runs one command on a connection of its own. */
  command(name: string, ...args: (string | number)[]): Promise<unknown>;
}

function listenLines(port: number, tls: Certificate | undefined): string[] {
  if (!tls) return [`port ${port}`];
  return [
    'port 0',
    `tls-port ${port}`,
    `tls-cert-file "${tls.certFile}"`,
    `tls-key-file "${tls.keyFile}"`,
    `tls-ca-cert-file "${tls.caFile}"`,
    'tls-auth-clients no',
    'tls-replication yes',
    'tls-cluster yes',
  ];
}

export async function startRedisProcess(
  program: 'redis-server' | 'redis-sentinel',
  { password, tls, config = [] }: RedisOptions,
): Promise<RedisStore> {
  const port = await freePort();
  const folder = scratchFolder('redis');
  const auth = password === undefined ? [] : [`requirepass ${JSON.stringify(password)}`];
  writeFileSync(
    join(folder, 'redis.conf'),
    ['bind 127.0.0.1', ...listenLines(port, tls), ...auth, ...config].join('\n'),
  );
  const store = await startServer({
    url: `${tls ? 'rediss' : 'redis'}://${userInfo('', password)}127.0.0.1:${port}`,
    command: program,
    args: [join(folder, 'redis.conf')],
    folder,
    ready: /Ready to accept connections|\+monitor/,
  });
  return {
    ...store,
    async command(name, ...args) {
      const options = { password, tls: tls && { ca: tls.ca }, retryStrategy: null, enableReadyCheck: false };
      const client = new Redis(portOf(store), '127.0.0.1', options).on('error', () => undefined);
      try {
        return await client.call(name, ...args);
      } finally {
        client.disconnect();
      }
    },
  };
}

/** It saves only when it is stopped: `stop` keeps the data, and `kill` loses whatever came after the last `stop`. */
export function startRedis(options: RedisOptions = {}): Promise<RedisStore> {
  const masterAuth = options.password === undefined ? [] : [`masterauth ${JSON.stringify(options.password)}`];
  const config = ['save 86400 1', 'repl-diskless-sync-delay 0', ...masterAuth, ...(options.config ?? [])];
  return startRedisProcess('redis-server', { ...options, config });
}
