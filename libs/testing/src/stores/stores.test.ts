import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect as connectTcp } from 'node:net';
import { describe, expect, test } from '@jest/globals';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { Redis } from 'ioredis';
import { until } from '../wait.ts';
import * as stores from './index.ts';

const tls = stores.makeCertificate();
const password = 'p@ss/word';

const listens = (url: string) =>
  new Promise((resolve) => {
    const socket = connectTcp(stores.portOf({ url }), '127.0.0.1');
    socket.on('connect', () => resolve(Boolean(socket.destroy()))).on('error', () => resolve(false));
  });

describe('stores for tests', () => {
  test('Redis keeps its data over a stop, and loses the rest when killed', async () => {
    const redis = await stores.startRedis({ password, tls });
    await redis.command('SET', 'a', 1);
    await redis.stop();
    await redis.start();
    await redis.command('SET', 'b', 2);
    await redis.kill();
    await redis.start();
    expect(await redis.command('MGET', 'a', 'b')).toEqual(['1', null]);
    await redis.close();
  });

  test('PostgreSQL keeps what it committed when it is killed while paused', async () => {
    const postgres = await stores.startTestPostgres({ tls });
    await stores.queryOnce(postgres.url, 'CREATE TABLE t AS SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
    postgres.pause();
    await postgres.kill();
    expect(await listens(postgres.url)).toBe(false);
    await postgres.start();
    expect(await stores.queryOnce(postgres.url, 'TABLE t')).toEqual([{ ssl: true }]);
    await postgres.close();
  });

  test('NATS demands its password, and keeps its streams', async () => {
    const nats = await stores.startNats({ password, tls });
    const options = { servers: new URL(nats.url).host, tls: { ca: tls.ca }, user: 'tollgate', reconnect: false };
    await expect(connect({ ...options, pass: 'wrong' })).rejects.toThrow(/authorization/i);
    await (await jetstreamManager(await connect({ ...options, pass: password }))).streams.add({ name: 'kept' });
    await nats.stop();
    await nats.start();
    const { streams } = await jetstreamManager(await connect({ ...options, pass: password }));
    expect(await streams.names().next()).toEqual(['kept']);
    await nats.close();
  });

  test.concurrent('a Sentinel failover moves the data to the other node', async () => {
    const group = await stores.startRedisSentinel({ password });
    const old = await group.master();
    await old.command('SET', 'a', 1);
    await until(() => group.nodes.find((node) => node !== old).command('GET', 'a'));
    await group.failover();
    const next = await group.master();
    expect(next).not.toBe(old);
    expect(await next.command('INCR', 'a')).toBe(2);
    await group.close();
  });

  test.concurrent('one node of a Redis cluster owns a key', async () => {
    const group = await stores.startRedisCluster();
    const writes = await Promise.allSettled(group.nodes.map((node) => node.command('SET', 'a', 1)));
    expect(writes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    await group.close();
  });

  test.concurrent('a NATS cluster replicates a stream', async () => {
    const group = await stores.startNatsCluster();
    const client = await connect({ servers: group.url.split(',') });
    const stream = await (await jetstreamManager(client)).streams.add({ name: 'wide', num_replicas: 3 });
    expect(stream.cluster?.replicas).toHaveLength(2);
    await client.close();
    await group.close();
  });

  test('a relay holds back and cuts off only its own clients', async () => {
    const redis = await stores.startRedis();
    const relay = await stores.startRelay(redis.url);
    const client = new Redis(relay.url).on('error', () => undefined);
    await client.ping();
    relay.hold();
    const held = client.incr('n');
    expect(await redis.command('INCR', 'n')).toBe(1);
    relay.release();
    expect(await held).toBe(2);
    relay.cut();
    await until(() => client.status !== 'ready');
    relay.restore();
    expect(await client.get('n')).toBe('2');
    client.disconnect();
    await Promise.all([relay.close(), redis.close()]);
  });

  test('each database is apart, and can be dropped', async () => {
    const [one, other] = await Promise.all([stores.createDatabase(), stores.createDatabase()]);
    await stores.queryOnce(one.url, 'CREATE TABLE t ()');
    await expect(stores.queryOnce(other.url, 'TABLE t')).rejects.toThrow('does not exist');
    await Promise.all([one.drop(), other.drop()]);
    await expect(stores.queryOnce(one.url, 'SELECT')).rejects.toThrow('does not exist');
  });

  test('nothing outlives a test process that is killed', async () => {
    const script = `
      import { scratchFolder, startNats, startRedis } from '${new URL('../index.ts', import.meta.url)}';
      const servers = [await startRedis(), await startNats()];
      servers[0].pause();
      console.log(JSON.stringify({ urls: servers.map(({ url }) => url), folder: scratchFolder() }));`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const { urls, folder } = JSON.parse(String(await once(child.stdout, 'data')));
    expect(await Promise.all(urls.map(listens))).toEqual([true, true]);
    child.kill('SIGKILL');
    for (const url of urls) await until(async () => !(await listens(url)));
    await until(() => !existsSync(folder));
  });
});
