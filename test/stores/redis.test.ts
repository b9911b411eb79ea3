import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { inspectRedis, RedisCounters } from '@tollgate/counters';
import { freePort, Installation, send, startRedis, startUpstream, until } from '@tollgate/testing';
import { recordingLog } from './expectations.ts';

let redis, upstream;

beforeAll(async () => {
  [redis, upstream] = await Promise.all([startRedis(), startUpstream()]);
});
afterAll(() => Promise.all([redis.close(), upstream.close()]));

test('at maxmemory a gateway is degraded, says so once, and still charges every call', async () => {
  const tollgate = await Installation.start({
    env: { REDIS_URL: redis.url },
    config: {
      plans: { free: { billing: 'credits', currency: 'usd', pricePerCall: 2 } },
      routes: [{ path: '/', upstream: upstream.url }],
    },
  });
  try {
    const { accountId, rawKey: key } = await tollgate.createKey();
    await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1_000 });
    const degraded = async () => /^tollgate_degraded 1/m.test((await send(tollgate.adminUrl, '/metrics')).text);
    const balance = async () =>
      (await tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`)).creditsBalanceMinor;
    expect((await tollgate.call('/', { key })).status).toBe(200);
    await until(async () => (await balance()) === 998);

    await redis.command('SETRANGE', 'another-application', 8_000_000, 'x');
    await redis.command('CONFIG', 'SET', 'maxmemory', '6mb');
    const before = tollgate.gateways[0].lines.length;
    for (let call = 0; call < 20; call++) expect((await tollgate.call('/', { key })).status).toBe(200);
    expect(await degraded()).toBe(true);
    expect(tollgate.gateways[0].lines.slice(before)).toEqual([expect.stringContaining('reached maxmemory')]);

    await redis.command('DEL', 'another-application');
    await until(async () => !(await degraded()));
    await until(async () => (await balance()) === 958);
    expect(tollgate.gateways[0].lines.slice(before + 1)).toEqual([expect.stringContaining('works again')]);
  } finally {
    await tollgate.close();
    await redis.command('CONFIG', 'SET', 'maxmemory', '0');
  }
});

test.each([
  ['is full', () => 'CONFIG SET maxmemory 1', 'CONFIG SET maxmemory 0', /maxmemory/],
  ['lacks replicas', () => 'CONFIG SET min-replicas-to-write 1', 'CONFIG SET min-replicas-to-write 0', /min-replicas/],
  ['is a replica', async () => `REPLICAOF 127.0.0.1 ${await freePort()}`, 'REPLICAOF NO ONE', /read-only replica/],
])('a Redis that %s is named, and is unavailable until it takes writes', async (_what, breaking, mending, cause) => {
  const log = recordingLog();
  await redis.command(...(await breaking()).split(' '));
  await expect(inspectRedis(redis.url)).rejects.toThrow(cause);
  const counters = await RedisCounters.connect(redis.url, log);
  expect(counters.connected).toBe(false);
  expect(log.lines).toEqual([expect.stringMatching(cause)]);
  await redis.command(...mending.split(' '));
  await until(() => counters.connected);
  await counters.close();
});

test.each([
  ['allkeys-lru', [expect.stringMatching(/allkeys-lru.*lose usage.*noeviction/)]],
  ['volatile-ttl', [expect.stringMatching(/volatile-ttl.*reset rate limits.*noeviction/)]],
  ['noeviction', []],
])('the policy %s is judged at the start, also where CONFIG is forbidden', async (policy, lines) => {
  const log = recordingLog();
  await redis.command('CONFIG', 'SET', 'maxmemory-policy', policy);
  await redis.command('ACL', 'SETUSER', 'managed', 'on', '>secret', '~*', '+@all', '-config');
  await (await RedisCounters.connect(redis.url.replace('//', '//managed:secret@'), log)).close();
  expect(log.lines).toEqual(lines);
});
