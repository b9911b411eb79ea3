import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { scopesOfRole } from '@tollgate/contracts';
import { startTurnstile, type TurnstileStandIn } from '@tollgate/stand-ins';
import {
  ALLOW_LOOPBACK,
  mintSession,
  Partner,
  send,
  signIn,
  type AnyJson,
  type Reply,
  type RequestOptions,
} from '@tollgate/testing';
import { ALL_SCOPES, Harness } from './harness.ts';
import { BODIES, RESOURCES, LITERAL_PARAMETERS } from './route-fixtures.ts';

let turnstile: TurnstileStandIn;
const harness = new Harness(async () => {
  turnstile = await startTurnstile();
  return {
    env: { TURNSTILE_SECRET: turnstile.secret },
    config: {
      management: { rateLimits: [], aliases },
      webhooks: { ...ALLOW_LOOPBACK, maxEndpoints: 100 },
      sessions: { turnstile: { verifyUrl: turnstile.verifyUrl } },
    },
  };
});
afterAll(() => turnstile.close());

const ACCOUNT = /^\/v1|^\/legacy\/\{accountId\}|^\/admin\/v1\/accounts\/\{accountId\}/;
const document = JSON.parse(readFileSync(new URL('../../docs/openapi.json', import.meta.url), 'utf8'));
const routes = Object.entries<Record<string, AnyJson>>(document.paths).flatMap(([path, item]) =>
  Object.entries(item)
    .filter(([, operation]) => operation.security?.length > 0)
    .map(([verb, operation]) => ({
      path,
      method: verb.toUpperCase(),
      line: `${verb.toUpperCase()} ${path}`,
      scope: operation['x-scope'] as string | null,
      // Empty where any secret key will do.
      keyScopes: operation.security[0].apiKey as string[],
      parameters: [...path.replace(ACCOUNT, '').matchAll(/\{(\w+)\}/g)].map(([, name]) => name!),
    })),
);
type Route = (typeof routes)[number];
const customerRoutes = routes.filter(({ path }) => path.startsWith('/v1/'));
/** Every customer's route has an alias, and the tests of refusals walk those too. */
const aliasRoutes = customerRoutes.map((route) => {
  const path = route.path.replace('/v1', '/legacy/{accountId}');
  return { ...route, path, line: `${route.method} ${path}`, to: route.line.replace('/v1', '') };
});
const aliases = aliasRoutes.map(({ line, to }) => ({ route: line, to }));
const withAliases = [...customerRoutes, ...aliasRoutes];
const operatorRoutes = routes.filter(({ path }) => path.startsWith('/admin/'));
const resourceRoutes = [...routes, ...aliasRoutes].filter(
  ({ path, parameters }) => ACCOUNT.test(path) && parameters.some((name) => !LITERAL_PARAMETERS[name]),
);

function call(
  { method, path }: Route,
  ids: Record<string, string>,
  credential: RequestOptions,
  origin?: string,
): Promise<Reply> {
  const { url, adminUrl } = harness.tollgate;
  const filled = path.replace(/\{(\w+)\}/g, (_, name) => ids[name] ?? LITERAL_PARAMETERS[name] ?? 'id_0');
  const body = ['GET', 'DELETE'].includes(method)
    ? undefined
    : (BODIES[`${method} ${path.replace(ACCOUNT, '')}`] ?? {});
  return send(origin ?? (path.startsWith('/admin/') ? adminUrl : url), filled, { method, body, ...credential });
}

/** The routes on which `credential` gets anything but `expected`. */
async function exceptions(all: Route[], credential: RequestOptions, expected: string, ids = {}, origin?: string) {
  expect(all).not.toEqual([]);
  const found = [];
  for (const route of all) {
    const { status, error } = await call(route, ids, credential, origin);
    if (error !== expected) found.push(`${route.line}: ${status} ${error}`);
  }
  return found;
}

describe('P7, on every route of the OpenAPI document', () => {
  let owner: { accountId: string; rawKey: string };
  let stranger: typeof owner;
  beforeAll(async () => {
    owner = await harness.tollgate.createKey({ scopes: ALL_SCOPES });
    stranger = await harness.tollgate.createKey({ scopes: ALL_SCOPES });
  });
  const keyWith = async (fields: object) => ({
    key: (await harness.tollgate.createKey(fields, owner.accountId)).rawKey,
  });

  test.each(resourceRoutes)("$line: another account's resource is as one that does not exist", async (route) => {
    const ids: Record<string, string> = {};
    for (const name of route.parameters.filter((one) => !LITERAL_PARAMETERS[one])) {
      if (!RESOURCES[name]) throw new Error(`Add a fixture for {${name}} to test/keys/route-fixtures.ts`);
      ids[name] = await RESOURCES[name](harness, owner.accountId);
    }
    const madeUp = Object.fromEntries(Object.entries(ids).map(([name, id]) => [name, `${id.slice(0, -6)}000000`]));
    const as = ({ accountId, rawKey }: typeof owner, given: object) => {
      const bearer = route.path.startsWith('/admin/') ? harness.tollgate.env.TOLLGATE_ADMIN_TOKEN : rawKey;
      return call(route, { ...given, accountId }, { bearer });
    };
    const [foreign, missing] = [await as(stranger, ids), await as(stranger, madeUp)];
    expect([foreign.status, foreign.error]).toEqual([404, 'not_found']);
    expect({ ...foreign.json, requestId: '' }).toEqual({ ...missing.json, requestId: '' });
    // The same call works for the owner, so the 404 was for whose it is.
    expect((await as(owner, ids)).json).toMatchObject({ success: true });
  });

  test("no list or report tells of another account's resources", async () => {
    const ids = [owner.accountId];
    for (const make of Object.values(RESOURCES)) ids.push(await make(harness, owner.accountId));
    const lists = customerRoutes.filter(({ method, parameters }) => method === 'GET' && parameters.length === 0);
    const seenBy = async ({ rawKey }: typeof owner) => {
      const text = (await Promise.all(lists.map((route) => call(route, {}, { key: rawKey }))))
        .map((one) => one.text)
        .join();
      return ids.filter((id) => text.includes(id));
    };
    expect(await seenBy(owner)).toEqual(ids);
    expect(await seenBy(stranger)).toEqual([]);
  });

  test.each([...new Set(customerRoutes.flatMap(({ keyScopes }) => keyScopes))])(
    'a key with every scope but %s is refused where that is needed',
    async (scope) => {
      const weaker = await keyWith({ scopes: ALL_SCOPES.filter((other) => other !== scope) });
      const needing = withAliases.filter(({ keyScopes }) => keyScopes.includes(scope));
      expect(await exceptions(needing, weaker, 'insufficient_scope', owner)).toEqual([]);
    },
  );

  test('only revoking oneself needs no scope, and no change is open to a reading scope', () => {
    expect(customerRoutes.filter(({ scope }) => !scope).map(({ line }) => line)).toEqual(['DELETE /v1/api-keys/self']);
    expect(customerRoutes.filter(({ method, scope }) => method !== 'GET' && scope?.endsWith('.read'))).toEqual([]);
  });

  test.each(['viewer', 'member'] as const)('a %s is refused beyond the role', async (role) => {
    const email = `${role}@example.com`;
    await harness.tollgate.adminOrThrow('POST', `/accounts/${owner.accountId}/members`, { email, role });
    const { token } = await signIn(harness.tollgate, owner.accountId, email);
    const beyond = withAliases.filter(({ scope }) => scope && !scopesOfRole(role, []).includes(scope));
    expect(await exceptions(beyond, { bearer: token }, 'insufficient_scope', owner)).toEqual([]);
  });

  test("a partner's token is refused beyond its grant", async () => {
    const partner = await Partner.register(harness.tollgate, { scopes: ['keys.read'] });
    const tokens = await partner.connect(await signIn(harness.tollgate, owner.accountId), 'keys.read');
    const beyond = withAliases.filter(({ scope }) => scope && scope !== 'keys.read');
    expect(await exceptions(beyond, { bearer: tokens.access_token }, 'insufficient_scope', owner)).toEqual([]);
  });

  test("a browser's session, here of an imported key, reaches none of them", async () => {
    const [rawKey, origin] = ['old-public-key', 'https://shop.example.com'];
    await harness.tollgate.adminOrThrow(
      'POST',
      `/key-imports?accountId=${owner.accountId}`,
      `key,type,origins\n${rawKey},public,${origin}`,
    );
    const { json } = await mintSession(harness.tollgate, turnstile, { rawKey, origin });
    const session = { bearer: json.token, headers: { origin } };
    expect((await harness.tollgate.call('/items', session)).status).toBe(200);
    expect(await exceptions(withAliases, session, 'credential_not_allowed', owner)).toEqual([]);
  });

  test('no credential, a publishable key and a revoked key get nowhere', async () => {
    const revoked = await keyWith({ scopes: ALL_SCOPES });
    await harness.tollgate.call('/v1/api-keys/self', { method: 'DELETE', ...revoked });
    expect(await exceptions([...routes, ...aliasRoutes], {}, 'credentials_required', owner)).toEqual([]);
    expect(await exceptions(withAliases, await keyWith({ type: 'publishable' }), 'session_required', owner)).toEqual(
      [],
    );
    expect(await exceptions(withAliases, revoked, 'key_revoked', owner)).toEqual([]);
  });

  test("an alias serves no other account than the caller's", async () => {
    expect(await exceptions(aliasRoutes, { key: stranger.rawKey }, 'not_found', owner)).toEqual([]);
  });

  test('a test key changes nothing but keys', async () => {
    const changes = withAliases.filter(({ method, path }) => method !== 'GET' && !path.includes('/api-keys'));
    const weaker = await keyWith({ scopes: ALL_SCOPES, environment: 'test' });
    expect(await exceptions(changes, weaker, 'test_mode_unavailable', owner)).toEqual([]);
  });

  test("the operator's routes take no customer, and are not on the public port", async () => {
    const { url, env } = harness.tollgate;
    const { token } = await signIn(harness.tollgate, owner.accountId);
    expect(await exceptions(operatorRoutes, { bearer: owner.rawKey }, 'invalid_token', owner)).toEqual([]);
    expect(await exceptions(operatorRoutes, { bearer: token }, 'invalid_token', owner)).toEqual([]);
    expect(await exceptions(operatorRoutes, { bearer: env.TOLLGATE_ADMIN_TOKEN }, 'not_found', owner, url)).toEqual([]);
  });
});

describe('no credential makes a stronger one', () => {
  const own = {
    scopes: ['keys.read', 'keys.write', 'items.read'],
    allowedIps: ['127.0.0.0/24'],
    rateLimits: [{ limit: 600, window: '1m' }],
  };

  test.each([
    { scopes: ['items.write'] },
    { scopes: ['admin.tenant'] },
    { allowedIps: [] },
    { allowedIps: ['127.0.0.0/23'] },
    { allowedIps: ['127.0.0.1', '203.0.113.7'] },
    { allowedIps: ['::/0'] },
    { rateLimits: [] },
    { rateLimits: [{ limit: 600, window: '1s' }] },
  ])('%j is refused on create, change and rotate', async (more) => {
    const caller = await harness.tollgate.createKey(own);
    const peer = await harness.tollgate.createKey(own, caller.accountId);
    const stronger = await harness.tollgate.createKey({ ...own, ...more }, caller.accountId);
    const replies = [
      await harness.as(caller, 'POST /api-keys', { name: 'new', ...more }),
      await harness.as(caller, 'PATCH /api-keys/self', more),
      await harness.as(caller, `PATCH /api-keys/${peer.keyId}`, more),
      await harness.as(caller, `PATCH /api-keys/${stronger.keyId}`, { expiresAt: null }),
      await harness.as(caller, `POST /api-keys/${stronger.keyId}/rotate`),
    ];
    expect(replies.map(({ error }) => error)).toEqual(replies.map(() => 'insufficient_scope'));
    expect(await harness.actions(caller.accountId, 'action=key')).toEqual([
      'key.created',
      'key.created',
      'key.created',
    ]);
  });

  test('defaults stay within the creator, who may also narrow, rename and tighten', async () => {
    const caller = await harness.tollgate.createKey({ ...own, scopes: ['keys.write'] });
    const stronger = await harness.tollgate.createKey({ scopes: ALL_SCOPES }, caller.accountId);
    expect((await harness.as(caller, 'POST /api-keys', { name: 'a' })).data).toMatchObject({ ...own, scopes: [] });
    expect((await harness.as(caller, 'POST /api-keys', { name: 'b', allowedIps: ['127.0.0.7'] })).status).toBe(201);
    const tighter = { name: 'c', scopes: ['items.write'] };
    expect((await harness.as(caller, `PATCH /api-keys/${stronger.keyId}`, tighter)).status).toBe(200);
  });

  test('a test key sees and makes only test keys', async () => {
    const caller = await harness.tollgate.createKey({ scopes: ALL_SCOPES, environment: 'test' });
    const live = await harness.tollgate.createKey({}, caller.accountId);
    expect((await harness.as(caller, 'GET /api-keys?status=all')).data.keys).toMatchObject([{ keyId: caller.keyId }]);
    expect((await harness.as(caller, 'GET /api-keys?environment=live')).data.keys).toEqual([]);
    expect((await harness.as(caller, 'GET /audit-log')).status).toBe(403);
    expect((await harness.as(caller, 'POST /api-keys', { name: 'a', environment: 'live' })).status).toBe(403);
    expect((await harness.as(caller, 'POST /api-keys', { name: 'a' })).data.rawKey).toMatch(/^sk_test_/);
    const onKeys = customerRoutes.filter(({ parameters }) => parameters.includes('keyId'));
    expect(await exceptions(onKeys, { key: caller.rawKey }, 'not_found', live)).toEqual([]);
  });

  test('admin.tenant comes from an admin, and a role only from someone who holds all of it', async () => {
    const caller = await harness.tollgate.createKey({ scopes: ['admin.tenant', ...scopesOfRole('viewer', [])] });
    const invite = (role: string) => harness.as(caller, 'POST /members', { email: 'new@example.com', role });
    expect((await invite('admin')).error).toBe('insufficient_scope');
    const member = `/members/${(await invite('viewer')).data.memberId}`;
    expect((await harness.as(caller, `PATCH ${member}`, { role: 'member' })).error).toBe('insufficient_scope');

    await harness.tollgate.adminOrThrow('PATCH', `/accounts/${caller.accountId}${member}`, { role: 'member' });
    const person = await signIn(harness.tollgate, caller.accountId, 'new@example.com');
    const create = () => person.call('/v1/api-keys', { body: { name: 'a', scopes: ['admin.tenant'] } });
    expect((await create()).status).toBe(403);
    await harness.tollgate.adminOrThrow('PATCH', `/accounts/${caller.accountId}${member}`, { role: 'admin' });
    expect((await create()).status).toBe(201);
  });
});
