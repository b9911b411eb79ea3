import { once } from 'node:events';
import { afterAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { startTurnstile, type TurnstileStandIn } from '@tollgate/stand-ins';
import { mintSession, queryOnce, send, signIn, type AnyJson, type Upstream } from '@tollgate/testing';
import { WebSocket } from 'ws';
import { newSigner, startGithub } from './github.ts';
import { ALL_SCOPES, Harness } from './harness.ts';

const UNKNOWN = 'Clé "inconnue" \\ $request_id `<b>` 鍵';
const REVOKED = `Révoquée ${'鍵'.repeat(60)}`;
const fields = { name: 'label', keyId: 'id', window: 'period' };
const signer = newSigner();
let github: Upstream;
let turnstile: TurnstileStandIn;
const harness = new Harness(async () => {
  [github, turnstile] = await Promise.all([startGithub([signer.pem]), startTurnstile()]);
  return {
    env: { TURNSTILE_SECRET: turnstile.secret },
    config: {
      keys: { format: 'compact', prefixes: { secretLive: 'acme_' }, leaks: { githubKeysUrl: `${github.url}/keys` } },
      sessions: { turnstile: { verifyUrl: turnstile.verifyUrl } },
      errors: { unknown_key: UNKNOWN, key_revoked: REVOKED },
      management: {
        aliases: [
          { route: 'POST /items/users/{accountId}/key', to: 'POST /api-keys', fields, envelope: false },
          { route: 'GET /items/users/:accountId/keys', to: 'GET /api-keys', fields },
          { route: 'POST /keys/{keyId}/revoke', to: 'DELETE /api-keys/{keyId}', envelope: false },
          { route: 'GET /whoami', to: 'GET /api-keys/self', envelope: false },
          { route: 'GET /report', to: 'GET /usage/series', envelope: false },
          { route: 'GET /v1/usage', to: 'GET /usage', fields: { plan: 'tier' }, envelope: false },
        ],
      },
    },
  };
});
afterAll(() => Promise.all([github.close(), turnstile.close()]));

const manager = async (account = {}) =>
  harness.tollgate.createKey({ scopes: ALL_SCOPES }, await harness.tollgate.createAccount(account));

describe('compact keys', () => {
  test('are the prefix and 24 characters, and work, rotate and are revoked by a leak report', async () => {
    const old: AnyJson = await manager();
    expect(old.rawKey).toMatch(/^acme_[0-9A-Za-z]{24}$/);
    expect([old.keyPrefix, old.keyLastFour]).toEqual([old.rawKey.slice(0, 9), old.rawKey.slice(-4)]);
    const { rawKey } = (await harness.as(old, 'POST /api-keys/self/rotate', { graceSeconds: 0 })).data;
    expect(rawKey).toMatch(/^acme_[0-9A-Za-z]{24}$/);
    expect([await harness.outcome(old.rawKey), await harness.outcome(rawKey)]).toEqual([REVOKED, 200]);
    expect(await harness.outcome(`${rawKey.slice(0, 9)}${'0'.repeat(16)}${rawKey.slice(-4)}`)).toBe(UNKNOWN);

    const report = signer.report([{ token: rawKey, type: 'key', url: `https://example.com/?key=${rawKey}` }]);
    expect((await harness.tollgate.call('/v1/leaks/github', report)).json).toMatchObject([{ label: 'true_positive' }]);
    expect(await harness.outcome(rawKey)).toBe(REVOKED);
    const log = await harness.tollgate.admin('GET', `/accounts/${old.accountId}/audit-log?action=key.leaked`);
    expect(log.data.entries[0].details.url).toBe('https://example.com/?key=[key]');
  });

  test('mint sessions', async () => {
    const origin = 'https://shop.example.com';
    const { rawKey } = await harness.tollgate.createKey({ type: 'publishable', allowedOrigins: [origin] });
    const { token } = (await mintSession(harness.tollgate, turnstile, { rawKey, origin })).json;
    expect((await harness.tollgate.call('/items', { bearer: token, headers: { origin } })).status).toBe(200);
    expect(await harness.outcome(rawKey)).toBe('session_required');
  });

  test('are told apart when they begin alike, and found by the operator', async () => {
    const lookalike = `user_${'7'.repeat(24)}`;
    const [one, other]: AnyJson[] = [await manager({ externalId: lookalike }), await manager()];
    const sql = 'UPDATE keys.api_keys SET key_prefix = $1 WHERE key_id = $2';
    await queryOnce(harness.tollgate.env.DATABASE_URL!, sql, [one.keyPrefix, other.keyId]);
    const ids = (accounts: AnyJson[]) => accounts.map(({ accountId }) => accountId);
    const find = async (text: string) =>
      ids((await harness.tollgate.adminOrThrow('GET', `/accounts?search=${text}`)).accounts);
    expect(await find(one.keyPrefix)).toEqual([other.accountId, one.accountId]);
    for (const text of [one.rawKey, lookalike]) {
      expect(await find(text)).toEqual([one.accountId]);
      const { stdout } = await harness.tollgate.command('accounts', 'search', text, '--json');
      expect(ids(JSON.parse(stdout))).toEqual([one.accountId]);
    }
  });

  test('make whatever has one of our prefixes ours, so that it reaches no upstream', async () => {
    const { rawKey: key } = await manager();
    const passedOn = async (authorization: string) =>
      (await harness.tollgate.call('/items', { key, headers: { authorization } })).json.headers.authorization;
    const basic = (pair: string) => `Basic ${Buffer.from(pair).toString('base64')}`;
    const stray = generateKey('sk_test_', 'compact').rawKey;
    for (const ours of [
      `Bearer ${stray}`,
      'bearer acme_mistyped',
      stray,
      `Token ${stray}`,
      basic(`${stray}:`),
      basic(`me:${stray}`),
    ]) {
      expect([ours, await passedOn(ours)]).toEqual([ours, undefined]);
    }
    for (const theirs of [`Bearer ${generateKey('other_', 'compact').rawKey}`, basic('me:secret')]) {
      expect(await passedOn(theirs)).toBe(theirs);
    }
  });
});

describe('error texts', () => {
  test('arrive whole from the gateway, a service and /verify', async () => {
    expect(await harness.outcome('not-a-key')).toBe(UNKNOWN);
    const mint = { method: 'POST', key: 'pk_live_nothing', headers: { origin: 'https://a.example.com' } };
    expect((await harness.tollgate.call('/v1/session', mint)).error).toBe(UNKNOWN);
    const headers = { 'x-original-uri': '/items', 'x-original-method': 'GET' };
    const verified = await send(harness.tollgate.adminUrl, '/verify', { key: 'not-a-key', headers });
    expect(JSON.parse(String(verified.headers['tollgate-refusal'])).error).toBe(UNKNOWN);
  });

  test("are cut at a whole character to fit a WebSocket's close frame", async () => {
    const key = await manager();
    const socket = new WebSocket(`${harness.tollgate.url}/items`, { headers: { 'x-api-key': key.rawKey } });
    await once(socket, 'open');
    const closed = once(socket, 'close');
    await harness.onKey(key, 'DELETE');
    expect((await closed).map(String)).toEqual(['1008', `Révoquée ${'鍵'.repeat(37)}`]);
  });
});

describe('aliases', () => {
  const create = (owner: { accountId: string; rawKey: string }, body: object, headers = {}) =>
    harness.tollgate.call(`/items/users/${owner.accountId}/key`, { key: owner.rawKey, body, headers });

  test('take a field under either name and answer under both, at any depth outside metadata', async () => {
    const owner = await manager();
    const metadata = { label: 'mine', nested: { name: 'mine too' } };
    const { status, json } = await create(owner, { label: 'CI', rateLimits: [{ limit: 5, period: '1m' }], metadata });
    expect(status).toBe(201);
    expect(json).toMatchObject({
      name: 'CI',
      label: 'CI',
      id: json.keyId,
      rateLimits: [{ window: '1m', period: '1m' }],
    });
    expect([json.metadata, json.success]).toEqual([metadata, undefined]);
    expect(await harness.outcome(json.rawKey)).toBe(200);
    expect((await create(owner, { name: 'plain' })).json.label).toBe('plain');
    expect((await create(owner, { name: 'same', label: 'same' })).status).toBe(201);
    expect((await create(owner, { name: 'one', label: 'other' })).json).toMatchObject({
      success: false,
      message: 'name: is also sent as label, with another value.',
    });
    const deep = `{"label":"a","scopes":${'['.repeat(50_000)}${']'.repeat(50_000)}}`;
    expect((await create(owner, Buffer.from(deep))).json.message).toContain('nested');

    const list = await harness.tollgate.call(`/items/users/${owner.accountId}/keys?label=CI`, { key: owner.rawKey });
    expect(list.json).toMatchObject({
      success: true,
      data: { keys: [{ label: 'CI', id: json.id }], nextCursor: null },
    });
    expect((await harness.as(owner, 'POST /api-keys', { label: 'CI' })).status).toBe(400);
  });

  test("take the caller's id or external id, and answer 404 to any other", async () => {
    const [owner, stranger] = [await manager({ externalId: 'Ünï 7@example.com' }), await manager({ externalId: '8' })];
    const statuses = [];
    for (const accountId of [
      owner.accountId,
      encodeURIComponent('Ünï 7@example.com'),
      stranger.accountId,
      '8',
      'null',
      '%E0',
    ]) {
      statuses.push((await create({ ...owner, accountId }, { label: crypto.randomUUID() })).status);
    }
    expect(statuses).toEqual([201, 201, 404, 404, 404, 404]);
    await harness.tollgate.adminOrThrow('PATCH', `/accounts/${stranger.accountId}`, { externalId: null });
    for (const accountId of ['8', 'null'])
      expect((await create({ ...stranger, accountId }, { label: 'a' })).status).toBe(404);
  });

  test('may have another method than their target, and share its idempotency and audit log', async () => {
    const owner = await manager();
    const twice = () => create(owner, { label: 'once' }, { 'idempotency-key': 'k' });
    const [first, replay] = [await twice(), await twice()];
    expect(replay.json).toEqual({ ...first.json, rawKey: undefined });
    const revoked = await harness.tollgate.call(`/keys/${first.json.id}/revoke`, { method: 'POST', key: owner.rawKey });
    expect(revoked.json.status).toBe('revoked');
    expect(await harness.actions(owner.accountId, `actorId=${owner.keyId}`)).toEqual(['key.created', 'key.revoked']);
    expect((await harness.tollgate.call('/whoami', { key: owner.rawKey })).json.keyId).toBe(owner.keyId);
    const csv = await harness.tollgate.call('/report?format=csv', { key: owner.rawKey });
    expect(csv.headers['content-type']).toContain('text/csv');
  });

  test("take only their own method and path from the upstream's space", async () => {
    const { accountId, rawKey: key } = await manager();
    const seen = harness.upstream.seen.length;
    await harness.tollgate.call(`/items/users/${accountId}/key`, { key });
    await harness.tollgate.call(`/items/users/${accountId}/keys/more`, { key });
    await harness.tollgate.call(`/items/users/${accountId}`, { key });
    expect(harness.upstream.seen.length).toBe(seen + 3);
    expect((await harness.tollgate.call('/whoami/more', { key })).status).toBe(404);
  });

  test("on one of Tollgate's own paths leave the routes below it, and the dashboard, as they were", async () => {
    const owner = await manager();
    expect((await harness.as(owner, 'GET /usage')).json).toMatchObject({ plan: 'free', tier: 'free' });
    expect((await harness.as(owner, 'GET /usage/series')).data.points).toEqual([]);
    const member = await signIn(harness.tollgate, owner.accountId);
    expect((await member.call('/v1/usage')).data.plan).toBe('free');
    expect((await member.call(`/items/users/${owner.accountId}/key`, { body: { label: 'a' } })).json.label).toBe('a');
  });

  test('are in the OpenAPI document, as are the error texts', async () => {
    const { stdout } = await harness.tollgate.command('openapi', '--config', harness.tollgate.configFile);
    const { paths, components } = JSON.parse(stdout);
    const { parameters, requestBody, responses } = paths['/items/users/{accountId}/key'].post;
    expect(parameters[0]).toMatchObject({ name: 'accountId', in: 'path' });
    expect(requestBody.content['application/json'].schema).toMatchObject({
      properties: { label: { type: 'string' } },
      allOf: [{ anyOf: [{ required: ['name'] }, { required: ['label'] }] }],
    });
    expect(responses[201].content['application/json'].schema.required).toEqual(expect.arrayContaining(['id', 'keyId']));
    expect(paths['/v1/usage'].get.operationId).toBe('getUsage');
    expect(paths['/whoami'].get['x-scope']).toBe('keys.read');
    expect(components.responses.Unauthorized.description).toContain(`\`\` ${UNKNOWN} \`\``);
  });
});

test('keys of both formats work whichever is configured', async () => {
  const use = (format: 'standard' | 'compact') =>
    harness.tollgate.reload({ keys: { format, prefixes: { secretLive: 'acme_' } } });
  const compact = await manager();
  await use('standard');
  const standard = (await harness.as(compact, 'POST /api-keys/self/rotate')).data;
  expect(standard.rawKey).toMatch(/^acme_[0-9A-Za-z]{50}$/);
  expect(await harness.outcome(compact.rawKey)).toBe(200);
  const authorization = `Bearer ${generateKey('sk_live_', 'compact').rawKey}`;
  const { json } = await harness.tollgate.call('/items', { key: compact.rawKey, headers: { authorization } });
  expect(json.headers.authorization).toBe(authorization);
  await use('compact');
  expect(await harness.outcome(standard.rawKey)).toBe(200);
});
