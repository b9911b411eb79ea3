import { describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { ALL_SCOPES, DAY, Harness } from './harness.ts';

const harness = new Harness(() => ({
  config: {
    keys: {
      prefixes: { secretLive: 'acme_' },
      defaultScopes: ['items.read', 'items.write'],
      hosts: { test: ['sandbox.example.com'] },
    },
    errors: { key_expired: 'KEY_TOO_OLD' },
  },
}));
const manager = async (account = {}) =>
  harness.tollgate.createKey({ scopes: ALL_SCOPES, expiresAt: null }, await harness.accountWithWebhook(account));
const inDays = (days: number) => new Date(harness.tollgate.now() + days * DAY).toISOString();

describe('creating', () => {
  test('a name is enough: the key has the prefix, the default scopes and 90 days, and is shown once', async () => {
    const owner = await manager();
    const { status, data } = await harness.as(owner, 'POST /api-keys', { name: ' CI ' });
    expect(status).toBe(201);
    expect(data).toMatchObject({
      name: 'CI',
      type: 'secret',
      environment: 'live',
      status: 'active',
      isActive: true,
      totalCalls: 0,
      scopes: ['items.read', 'items.write'],
    });
    expect(data.rawKey).toMatch(new RegExp(`^(?=acme_)${data.keyPrefix}\\w+${data.keyLastFour}$`));
    expect((Date.parse(data.expiresAt) - Date.parse(data.createdAt)) / DAY).toBeCloseTo(90);
    expect(await harness.outcome(data.rawKey)).toBe(200);
    expect(await harness.outcome(data.rawKey, { headers: { host: 'sandbox.example.com' } })).toBe('wrong_environment');
    expect((await harness.as(owner, `GET /api-keys/${data.keyId}`)).text).not.toContain(data.rawKey);
  });

  test('a publishable key has only publishable scopes, no expiry, tidy origins and a hidden widget secret', async () => {
    const owner = await manager();
    const { data, text } = await harness.as(owner, 'POST /api-keys', {
      name: 'Site',
      type: 'publishable',
      allowedOrigins: ['HTTPS://Shop.Example.com:443/', 'https://shop.example.com'],
      turnstile: { invisible: true, secret: '0x-widget-secret' },
    });
    expect(data).toMatchObject({
      scopes: ['items.read'],
      expiresAt: null,
      allowedOrigins: ['https://shop.example.com'],
      turnstile: { invisible: true, hasSecret: true },
    });
    expect(text).not.toContain('widget-secret');
    const next = (await harness.as(owner, `POST /api-keys/${data.keyId}/rotate`)).data;
    expect(next).toMatchObject({ allowedOrigins: data.allowedOrigins, turnstile: data.turnstile, expiresAt: null });
    const cleared = await harness.as(owner, `PATCH /api-keys/${next.keyId}`, { turnstile: { secret: null } });
    expect(cleared.data.turnstile).toEqual({ invisible: true, hasSecret: false });
  });

  test('bad input names its field', async () => {
    const owner = await manager();
    const cases: [object, string][] = [
      [{ name: undefined }, 'name: is required'],
      [{ name: 'a\nb' }, 'name:'],
      [{ scopes: ['items.*'] }, 'scopes.0:'],
      [{ scopes: ['constructor'] }, 'there is no scope constructor'],
      [{ type: 'publishable', scopes: ['keys.read'] }, 'keys.read is not publishable'],
      [{ expiresAt: '2001-01-01T00:00:00Z' }, 'expiresAt: must be in the future'],
      [{ allowedIps: ['10.0.0.0/33'] }, 'allowedIps.0:'],
      [{ allowedOrigins: ['https://example.com'] }, 'only a publishable key'],
      [{ metadata: { text: 'x'.repeat(16_000) } }, 'metadata: must be at most'],
      [{ expires: 'never' }, 'expires'],
    ];
    for (const [fields, cause] of cases) {
      const { json } = await harness.as(owner, 'POST /api-keys', { name: 'x', ...fields });
      expect(json).toMatchObject({ error: 'invalid_request', message: expect.stringContaining(cause) });
    }
  });

  test('a third active key of one name gets 409, by renaming too, until one is revoked', async () => {
    const owner = await manager();
    const create = (name: string) => harness.as(owner, 'POST /api-keys', { name });
    const [first, , third, other] = [await create('a'), await create('a'), await create('a'), await create('b')];
    expect([third.status, third.error]).toEqual([409, 'key_name_collision']);
    expect((await harness.as(owner, `PATCH /api-keys/${other.data.keyId}`, { name: 'a' })).error).toBe(
      'key_name_collision',
    );
    await harness.as(owner, `DELETE /api-keys/${first.data.keyId}`);
    expect((await create('a')).status).toBe(201);
  });

  test('a repeat under one Idempotency-Key makes one key, and does not show it again', async () => {
    const owner = await manager();
    const create = (name: string) => harness.as(owner, 'POST /api-keys', { name }, { 'idempotency-key': 'once' });
    const replies = await Promise.all([create('a'), create('a'), create('a')]);
    expect(new Set(replies.map(({ data }) => data.keyId)).size).toBe(1);
    expect(replies.filter(({ data }) => data.rawKey)).toHaveLength(1);
    expect((await create('b')).error).toBe('idempotency_conflict');
  });
});

test('a list pages from the newest, and shows ended keys only when asked', async () => {
  const owner = await manager();
  const ids = [];
  for (const name of 'abcde') ids.unshift((await harness.as(owner, 'POST /api-keys', { name })).data.keyId);
  const [revoked] = ids.splice(2, 1);
  await harness.as(owner, `DELETE /api-keys/${revoked}`);
  const list = async (query: string) => (await harness.as(owner, `GET /api-keys?${query}`)).data;
  const first = await list('limit=3');
  const second = await list(`limit=3&cursor=${first.nextCursor}`);
  expect([...first.keys, ...second.keys].map((key) => key.keyId)).toEqual([...ids, owner.keyId]);
  expect(second.nextCursor).toBeNull();
  expect((await list('status=revoked')).keys).toMatchObject([{ keyId: revoked, status: 'revoked', isActive: false }]);
  expect((await list('status=all')).keys).toHaveLength(6);
});

test('a change holds for the very next call, and is logged with its old and new values', async () => {
  const key = await harness.tollgate.createKey({ scopes: ['items.read'] });
  expect(await harness.outcome(key.rawKey, {}, '/orders')).toBe('insufficient_scope');
  const changes = { scopes: ['items.write'], rateLimits: [{ limit: 1, window: '1h' }], metadata: { team: 'α' } };
  expect((await harness.onKey(key, 'PATCH', '', changes)).data).toMatchObject(changes);
  expect(await harness.outcome(key.rawKey, {}, '/orders')).toBe(200);
  expect(await harness.outcome(key.rawKey, {}, '/orders')).toBe('rate_limited');
  const { entries } = await harness.tollgate.adminOrThrow(
    'GET',
    `/accounts/${key.accountId}/audit-log?action=key.updated`,
  );
  expect(entries[0].details.changes.scopes).toEqual({ from: ['items.read'], to: ['items.write'] });
});

test('any secret key can revoke itself, even while suspended, and nothing brings it back', async () => {
  const key = await harness.tollgate.createKey({ scopes: [], environment: 'test' });
  await harness.onKey(key, 'POST', '/suspensions', { reason: 'support' });
  expect((await harness.as(key, 'DELETE /api-keys/self')).data.status).toBe('revoked');
  expect(await harness.outcome(key.rawKey)).toBe('key_revoked');
  expect((await harness.onKey(key, 'PATCH', '', { expiresAt: null })).status).toBe(409);
  expect((await harness.onKey(key, 'POST', '/rotate')).status).toBe(409);
  expect((await harness.onKey(key, 'DELETE')).status).toBe(200);
  expect(await harness.actions(key.accountId, 'action=key.revoked')).toHaveLength(1);
});

test("a suspended account can revoke its keys, but a key that is itself suspended cannot revoke the owner's", async () => {
  const stolen = await manager();
  const own = await harness.tollgate.createKey({ scopes: ['keys.write'] }, stolen.accountId);
  await harness.onKey(stolen, 'POST', '/suspensions', { reason: 'abuse' });
  await harness.tollgate.adminOrThrow('POST', `/accounts/${own.accountId}/suspensions`, { reason: 'support' });
  const [{ memberId }] = (await harness.tollgate.adminOrThrow('GET', `/accounts/${own.accountId}/members`)).members;
  for (const line of [`DELETE /api-keys/${own.keyId}`, `DELETE /members/${memberId}`, 'GET /webhook-endpoints/secret'])
    expect((await harness.as(stolen, line)).error).toBe('key_suspended');
  expect((await harness.as(own, `DELETE /api-keys/${stolen.keyId}`)).data.status).toBe('revoked');
});

describe('rotating', () => {
  test('both keys work for the grace, and then only the new one', async () => {
    const old = await manager();
    expect(await harness.outcome(old.rawKey)).toBe(200);
    const { status, data: next } = await harness.as(old, 'POST /api-keys/self/rotate');
    expect(status).toBe(201);
    const outcomes = async () => [await harness.outcome(old.rawKey), await harness.outcome(next.rawKey)];
    await harness.tollgate.advanceClock(4 * 60_000);
    expect(await outcomes()).toEqual([200, 200]);
    await harness.tollgate.advanceClock(61_000);
    expect(await outcomes()).toEqual(['key_revoked', 200]);
    expect((await harness.onKey(old, 'GET')).data).toMatchObject({
      status: 'revoked',
      revokedAt: next.previousKey.graceEndsAt,
    });
    expect(await harness.event('key.rotated', old.keyId)).toMatchObject({ newKeyId: next.keyId });
  });

  test('a key that expires in the year 9999 can be rotated and listed, whatever its time zone', async () => {
    const last = '9999-12-31T23:59:59.999Z';
    const old = await harness.tollgate.createKey({ expiresAt: '9999-12-31T23:59:59-05:00' });
    expect((await harness.onKey(old, 'POST', '/rotate')).status).toBe(201);
    const { keys } = await harness.tollgate.adminOrThrow('GET', `/accounts/${old.accountId}/api-keys`);
    expect(keys).toMatchObject([{ expiresAt: last }, { expiresAt: last }]);
  });

  test('it works at the cap, but a run of rotations cannot pile up keys', async () => {
    const accountId = await harness.tollgate.createAccount({ plan: 'small' });
    const [old] = await Promise.all([1, 2, 3].map(() => harness.tollgate.createKey({}, accountId)));
    const replies = await Promise.all([1, 2, 3].map(() => harness.onKey(old!, 'POST', '/rotate')));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    const next = { accountId, ...replies.find(({ data }) => data)?.data };
    await harness.onKey(next, 'PATCH', '', { name: 'renamed' });
    expect((await harness.onKey(next, 'POST', '/rotate')).error).toBe('key_name_collision');
    expect((await harness.onKey(next, 'POST', '/rotate', { graceSeconds: 1e9 })).status).toBe(400);
    expect((await harness.onKey(next, 'POST', '/rotate', { graceSeconds: 0 })).status).toBe(201);
    expect(await harness.outcome(next.rawKey)).toBe('key_revoked');
  });

  test('quota and the count of calls carry over a renaming and a rotation', async () => {
    const old = await harness.tollgate.createKey({}, await harness.tollgate.createAccount({ plan: 'small' }));
    for (let i = 0; i < 3; i++) await harness.outcome(old.rawKey);
    await harness.onKey(old, 'PATCH', '', { name: 'renamed' });
    const next = { accountId: old.accountId, ...(await harness.onKey(old, 'POST', '/rotate')).data };
    const outcomes = [];
    for (const { rawKey } of [old, next, old, next]) outcomes.push(await harness.outcome(rawKey));
    expect(outcomes).toEqual([200, 200, 'quota_exceeded', 'quota_exceeded']);
    await until(async () => (await harness.onKey(next, 'GET')).data.totalCalls === 5);
    expect((await harness.onKey(old, 'GET')).data).toMatchObject({ totalCalls: 4, lastUsedAt: expect.any(String) });
  });

  test("it sheds neither the key's own limit nor a suspension", async () => {
    const old = await harness.tollgate.createKey({ rateLimits: [{ limit: 1, window: '1d' }] });
    await harness.outcome(old.rawKey);
    await harness.onKey(old, 'POST', '/suspensions', { reason: 'abuse' });
    const next = (await harness.onKey(old, 'POST', '/rotate')).data;
    expect(await harness.outcome(next.rawKey)).toBe('key_suspended');
    await harness.onKey(old, 'DELETE', '/suspensions/abuse');
    expect(await harness.outcome(next.rawKey)).toBe('rate_limited');
  });
});

test('a key is suspended while it or its account has any reason to be', async () => {
  const key = await manager();
  await harness.onKey(key, 'POST', '/suspensions', { reason: 'abuse' });
  await harness.tollgate.adminOrThrow('POST', `/accounts/${key.accountId}/suspensions`, { reason: 'support' });
  const listed = await harness.as(key, 'GET /api-keys?status=suspended');
  expect(listed.data.keys).toMatchObject([{ status: 'suspended', suspensions: ['abuse', 'support'] }]);
  expect((await harness.as(key, 'POST /api-keys', { name: 'escape' })).status).toBe(402);
  await harness.onKey(key, 'DELETE', '/suspensions/abuse');
  expect(await harness.outcome(key.rawKey)).toBe('key_suspended');
  expect((await harness.as(key, 'GET /api-keys?status=active')).data.keys).toEqual([]);
  expect((await harness.tollgate.admin('DELETE', `/accounts/${key.accountId}/suspensions/payment`)).status).toBe(400);
  await harness.tollgate.adminOrThrow('DELETE', `/accounts/${key.accountId}/suspensions/support`);
  expect(await harness.outcome(key.rawKey)).toBe(200);
});

test('owners are told 14, 7 and 1 days before a key expires, unless it was extended, rotated or revoked', async () => {
  const accountId = await harness.accountWithWebhook();
  const create = () => harness.tollgate.createKey({ expiresAt: inDays(20) }, accountId);
  const [key, extended, rotated, revoked] = [await create(), await create(), await create(), await create()];
  await harness.onKey(extended, 'PATCH', '', { expiresAt: inDays(200) });
  await harness.onKey(rotated, 'POST', '/rotate', { graceSeconds: 30 * 86_400 });
  await harness.onKey(revoked, 'DELETE');
  for (const [index, days] of [6, 7, 6].entries()) {
    await harness.tollgate.advanceClock(days * DAY);
    await harness.event('key.expiring', key.keyId, index);
  }
  expect(harness.events('key.expiring', key.keyId).map(({ daysLeft }) => daysLeft)).toEqual([14, 7, 1]);
  expect([extended, rotated, revoked].flatMap(({ keyId }) => harness.events('key.expiring', keyId))).toEqual([]);
  expect(await harness.outcome(key.rawKey)).toBe(200);
  await harness.tollgate.advanceClock(DAY);
  expect(await harness.outcome(key.rawKey)).toBe('KEY_TOO_OLD');
  const expired = await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys?status=expired`);
  expect(expired.keys).toContainEqual(expect.objectContaining({ keyId: key.keyId, status: 'expired' }));
});
