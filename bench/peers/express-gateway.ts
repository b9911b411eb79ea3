import { randomBytes } from 'node:crypto';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, portOf, scratchFolder, startRedis, startServer } from '@tollgate/testing';
import { onCore, PROXY_CORE } from '../harness/cores.ts';
import { installPeer } from '../harness/npm-peer.ts';
import type { Contender } from '../harness/suite.ts';
import { KEY_HEADER } from '../harness/wrk.ts';

const SEED_BATCH = 50;

function systemConfig(redisPort: number): object {
  const secret = randomBytes(16).toString('hex');
  const hour = { timeToExpiry: 3_600_000 };
  return {
    db: { redis: { emulate: false, host: '127.0.0.1', port: redisPort, namespace: 'EG' } },
    crypto: { cipherKey: secret, algorithm: 'aes256', saltRounds: 10 },
    session: { secret, resave: false, saveUninitialized: false },
    accessTokens: hour,
    refreshTokens: hour,
    authorizationCodes: hour,
  };
}

function gatewayConfig(port: number, adminPort: number, upstream: string): object {
  const actions = {
    'key-auth': { apiKeyHeader: KEY_HEADER, disableHeadersScheme: true },
    'rate-limit': { rateLimitBy: '${req.user.id}', max: 1_000_000_000, windowMs: 60_000, delayAfter: 0, delayMs: 0 },
    proxy: { serviceEndpoint: 'api' },
  };
  const policies = Object.entries(actions).map(([name, action]) => ({ [name]: [{ action }] }));
  return {
    http: { hostname: '127.0.0.1', port },
    admin: { host: '127.0.0.1', port: adminPort },
    apiEndpoints: { all: { host: '*' } },
    serviceEndpoints: { api: { url: upstream } },
    policies: Object.keys(actions),
    pipelines: { main: { apiEndpoints: ['all'], policies } },
  };
}

async function createMany<T>(url: string, count: number, body: (index: number) => object): Promise<T[]> {
  const create = async (index: number): Promise<T> => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body(index)) });
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
    return (await response.json()) as T;
  };
  const created: T[] = [];
  for (let from = 0; from < count; from += SEED_BATCH) {
    const batch = Array.from({ length: Math.min(SEED_BATCH, count - from) }, (_, offset) => create(from + offset));
    created.push(...(await Promise.all(batch)));
  }
  return created;
}

export const expressGateway: Contender = {
  name: 'Express Gateway 1.16',
  async start({ upstream, keys, accounts }) {
    const home = installPeer('express-gateway', '1.16.11');
    const [redis, port, adminPort] = await Promise.all([startRedis(), freePort(), freePort()]);
    const folder = scratchFolder('express-gateway');
    cpSync(join(home, 'lib/config/models'), join(folder, 'models'), { recursive: true });
    writeFileSync(join(folder, 'system.config.json'), JSON.stringify(systemConfig(portOf(redis))));
    writeFileSync(join(folder, 'gateway.config.json'), JSON.stringify(gatewayConfig(port, adminPort, upstream)));
    const script = `require(${JSON.stringify(home)})().load(process.cwd()).run()`;
    const gateway = await startServer({
      url: `http://127.0.0.1:${port}`,
      ...onCore(PROXY_CORE, 'env', 'NODE_ENV=production', 'http_proxy=', 'HTTP_PROXY=', process.execPath, '-e', script),
      folder,
      ready: /admin http server listening/,
    });

    const admin = `http://127.0.0.1:${adminPort}`;
    const users = await createMany<{ id: string }>(`${admin}/users`, accounts, (index) => ({
      username: `account-${index}`,
      firstname: 'Bench',
      lastname: 'Account',
    }));
    const created = await createMany<{ keyId: string; keySecret: string }>(`${admin}/credentials`, keys, (index) => ({
      consumerId: users[index % accounts]?.id,
      type: 'key-auth',
    }));
    const credentials = created.map(({ keyId, keySecret }) => `${keyId}:${keySecret}`);
    return { url: gateway.url, credentials, stop: () => gateway.close().then(() => redis.close()) };
  },
};
