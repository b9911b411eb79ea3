import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import {
  browserOf,
  consentForm,
  CookieJar,
  dumpSchema,
  Installation,
  Partner,
  PARTNER_CALLBACK,
  signIn,
  startRelay,
  startUpstream,
  until,
  type Relay,
  type SignedIn,
  type Upstream,
} from '@tollgate/testing';
import * as oidc from 'openid-client';

const scopes = ['events.read', 'events.write', 'keys.read', 'billing.write'];
const [ALIVE, DEAD] = [
  [200, 200],
  ['invalid_token', 'invalid_token'],
];
const GRACE = 30_000;
let tollgate: Installation;
let upstream: Upstream;
let partner: Partner;
/** Between the second replica and PostgreSQL. */
let relay: Relay;

beforeAll(async () => {
  upstream = await startUpstream();
  tollgate = await Installation.start({
    shape: 'replicas',
    gateways: 2,
    prepare: async ({ env, gateways }) => {
      relay = await startRelay(env.DATABASE_URL ?? '');
      Object.assign(gateways[1]?.env ?? {}, { DATABASE_URL: relay.url });
    },
    config: {
      scopes: { 'events.read': { description: 'Read events' }, 'events.write': {}, 'events.purge': {} },
      dashboard: { signInRateLimits: [{ limit: 1_000, window: '1m' }] },
      plans: {
        free: { billing: 'free' },
        tight: { billing: 'free', rateLimits: [{ limit: 2, window: '1d' }] },
        prepaid: { billing: 'credits', currency: 'usd', trialCalls: 1, pricePerCall: 5 },
      },
      routes: [
        { path: '/events', upstream: upstream.url, scopes: ['events.read'] },
        { path: '/publish', upstream: upstream.url, scopes: ['events.write'] },
      ],
    },
  });
  partner = await Partner.register(tollgate, { scopes });
});
afterAll(() => Promise.all([tollgate.close(), upstream.close(), relay.close()]));

const newAdmin = async (account = {}) => signIn(tollgate, await tollgate.createAccount(account));

async function newMember(role: string) {
  const [accountId, email] = [await tollgate.createAccount(), `${randomUUID()}@example.com`];
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/members`, { email, role });
  return signIn(tollgate, accountId, email);
}

/** What each replica says to the token. */
async function outcomes(bearer: string, path = '/events') {
  const replies = await Promise.all([0, 1].map((gateway) => tollgate.call(path, { bearer, gateway })));
  return replies.map(({ error, status }) => error ?? status);
}

/** With the token in both replicas' caches. */
async function connected(member: SignedIn, app = partner) {
  const { access_token: access, refresh_token: refresh = '' } = await app.connect(member, 'events.read');
  expect(await outcomes(access)).toEqual(ALIVE);
  return { access, refresh };
}

async function newCode() {
  const begun = await partner.begin('events.read');
  const code = (await partner.consent(await newAdmin(), begun)).searchParams.get('code') ?? '';
  return { grant_type: 'authorization_code', code, redirect_uri: PARTNER_CALLBACK, code_verifier: begun.verifier };
}

const refreshing = (token: string) => ({ grant_type: 'refresh_token', refresh_token: token });

async function refreshed(token: string, more = {}, gateway = 0) {
  const { status, json } = await partner.post('/oauth/token', { ...refreshing(token), ...more }, gateway);
  expect([status, json.error]).toEqual([200, undefined]);
  return json;
}

async function refusalOf(scope: string, more?: Record<string, string>) {
  const { url } = await new CookieJar(tollgate).follow((await partner.begin(scope, more)).url);
  return url.startsWith(PARTNER_CALLBACK) ? new URL(url).searchParams.get('error') : url;
}

describe('the flow', () => {
  test('openid-client gets tokens that call the API as the account, and nothing secret is stored or logged', async () => {
    const member = await newAdmin();
    const { memberId, accountId, email } = member.me;
    const begun = await partner.begin('openid email profile events.read');
    const callback = await partner.consent(member, begun);
    const tokens = await partner.exchange(callback, begun);
    const identity = { sub: memberId, account_id: accountId, email, account_name: 'Acme', role: 'admin' };
    expect(tokens.claims()).toMatchObject(identity);
    expect(await oidc.fetchUserInfo(partner.config, tokens.access_token, memberId)).toEqual(identity);

    const { headers } = (await tollgate.call('/events', { bearer: tokens.access_token, gateway: 1 })).json;
    expect(headers).toMatchObject({ 'tollgate-account': accountId, 'tollgate-scopes': 'events.read' });
    expect(headers.authorization).toBeUndefined();

    const kept = (await dumpSchema(tollgate.env.DATABASE_URL ?? '', 'sessions')) + tollgate.logs;
    expect(kept).toContain(partner.clientId);
    const secrets = [
      tokens.access_token,
      tokens.refresh_token,
      callback.searchParams.get('code'),
      partner.clientSecret,
    ];
    for (const secret of [...secrets, '"qi"']) expect(kept).not.toContain(secret);
  });

  test('every replica publishes the same keys, and no Host header moves an endpoint', async () => {
    const [one, other] = await Promise.all([0, 1].map((gateway) => tollgate.call('/oauth/jwks', { gateway })));
    expect(one?.json).toEqual(other?.json);
    expect(one?.json.keys).toEqual([expect.not.objectContaining({ d: expect.anything() })]);
    for (const name of ['openid-configuration', 'oauth-authorization-server']) {
      const { json } = await tollgate.call(`/.well-known/${name}`, { headers: { host: 'other.example' } });
      expect(json).toMatchObject({
        token_endpoint: `${tollgate.url}/oauth/token`,
        code_challenge_methods_supported: ['S256'],
      });
      expect(json.scopes_supported).not.toContain('keys.write');
    }
  });

  test('an installed app needs no secret and may use any loopback port', async () => {
    const app = await Partner.register(tollgate, { scopes, type: 'public', redirectUris: ['http://127.0.0.1/cb'] });
    const begun = await app.begin('events.read', { redirect_uri: 'http://127.0.0.1:49152/cb' });
    const tokens = await app.exchange(await app.consent(await newAdmin(), begun), begun);
    expect([app.clientSecret, await outcomes(tokens.access_token)]).toEqual([undefined, ALIVE]);
  });

  test("calls count against the account's limits and credit", async () => {
    const limited = await newAdmin({ plan: 'tight' });
    await connected(limited);
    const { rawKey } = await tollgate.createKey({ scopes: ['events.read'] }, limited.me.accountId);
    expect((await tollgate.call('/events', { key: rawKey })).error).toBe('rate_limited');
    const { access_token: token } = await partner.connect(await newAdmin({ plan: 'prepaid' }), 'events.read');
    expect(await outcomes(token)).toEqual(expect.arrayContaining([200, 'insufficient_credits']));
  });

  test('a token outlives the sign-in that granted it', async () => {
    const member = await newAdmin();
    const { access } = await connected(member);
    await member.call('/dashboard/api/sign-out', { method: 'POST' });
    expect(await outcomes(access)).toEqual(ALIVE);
  });
});

describe('a refresh', () => {
  test.each([{}, { prompt: 'consent' }])('may repeat the scopes of a request with %j, or fewer', async (more) => {
    const scope = 'openid offline_access events.read';
    const begun = await partner.begin(scope, more);
    const tokens = await partner.exchange(await partner.consent(await newAdmin(), begun), begun);
    const same = await refreshed(tokens.refresh_token ?? '', { scope });
    expect(same.scope.split(' ').sort()).toEqual(tokens.scope?.split(' ').sort());
    expect(await outcomes(same.access_token)).toEqual(ALIVE);
    const fewer = await refreshed(same.refresh_token, { scope: 'openid offline_access' });
    expect(await outcomes(fewer.access_token)).toEqual(['insufficient_scope', 'insufficient_scope']);
    expect(await outcomes((await refreshed(fewer.refresh_token)).access_token)).toEqual(ALIVE);
  });

  test.each([0, 5])('that is sent six times at once leaves working tokens, and answer %d lasts', async (kept) => {
    const { refresh } = await connected(await newAdmin());
    const answers = await Promise.all([0, 1, 0, 1, 0, 1].map((gateway) => refreshed(refresh, {}, gateway)));
    for (const { access_token: token } of answers) expect(await outcomes(token)).toEqual(ALIVE);
    await tollgate.advanceClock(GRACE);
    expect(await outcomes((await refreshed(answers[kept].refresh_token)).access_token)).toEqual(ALIVE);
  });

  test('can be repeated after its answer was lost, which does not extend the grace', async () => {
    const { refresh } = await connected(await newAdmin());
    await refreshed(refresh);
    await tollgate.advanceClock(GRACE / 2);
    expect(await outcomes((await refreshed(refresh, {}, 1)).access_token)).toEqual(ALIVE);
    await tollgate.advanceClock(GRACE / 2);
    expect((await partner.post('/oauth/token', refreshing(refresh))).error).toBe('invalid_grant');
  });
});

describe('refusals', () => {
  test('a request needs an S256 challenge, the code flow, and a person to consent', async () => {
    expect(await refusalOf('events.read', { code_challenge: '', code_challenge_method: '' })).toBe('invalid_request');
    expect(await refusalOf('events.read', { code_challenge_method: 'plain' })).toBe('invalid_request');
    expect(await refusalOf('events.read', { response_type: 'none' })).toBe('unsupported_response_type');
    expect(await refusalOf('events.read', { prompt: 'none' })).toBe('login_required');
    expect(await refusalOf('events.read', { state: 'a\0b' })).toContain('/dashboard/sign-in?next=');
  });

  test.each(['keys.write', 'admin.tenant', 'events.purge', 'events.read unknown', 'offline_access', ''])(
    'the scope "%s"',
    async (scope) => {
      expect(await refusalOf(scope)).toBe('invalid_scope');
    },
  );

  test.each([
    [{ redirect_uri: 'https://other.example/callback' }, 'invalid_redirect_uri'],
    [{ redirect_uri: `${PARTNER_CALLBACK}/more` }, 'invalid_redirect_uri'],
    [{ client_id: '<b>\0' }, 'invalid_client'],
  ])('%j gets a page and no redirect', async (more, error) => {
    const { status, headers, text } = await new CookieJar(tollgate).visit((await partner.begin('openid', more)).url);
    expect([status, headers.location, headers['x-frame-options']]).toEqual([400, undefined, 'DENY']);
    expect(text).toContain(`<code>${error}</code>`);
  });

  test('a code needs its verifier, its redirect URI, its client and the secret', async () => {
    const good = await newCode();
    const errorWith = async (fields: object, app = partner) =>
      (await app.post('/oauth/token', { ...good, ...fields })).error;
    expect(await errorWith({ code_verifier: '' })).toBe('invalid_grant');
    expect(await errorWith({ code_verifier: oidc.randomPKCECodeVerifier() })).toBe('invalid_grant');
    expect(await errorWith({ redirect_uri: 'https://other.example/callback' })).toBe('invalid_grant');
    expect(await errorWith({}, await Partner.register(tollgate, { scopes }))).toBe('invalid_grant');
    expect(await errorWith({ client_secret: 'wrong' })).toBe('invalid_client');
    expect(await errorWith({ client_secret: '' })).toBe('invalid_client');
    expect((await partner.post('/oauth/token', good, 1)).status).toBe(200);
  });

  test('a scope that the member unticked is not granted, nor gained by a refresh or a doctored form', async () => {
    const scope = ['events.read', 'keys.read', 'keys.write'];
    const tokens = await partner.connect(await newAdmin(), 'events.read events.write', { scope });
    expect(tokens.scope).toBe('events.read');
    for (const path of ['/publish', '/v1/api-keys', '/v1/oauth-grants'])
      expect(await outcomes(tokens.access_token, path)).toEqual(['insufficient_scope', 'insufficient_scope']);
    const wider = { ...refreshing(tokens.refresh_token ?? ''), scope: 'events.write' };
    expect((await partner.post('/oauth/token', wider)).error).toBe('invalid_scope');
    expect(await outcomes(tokens.refresh_token ?? '')).toEqual(['unknown_key', 'unknown_key']);
  });

  test('a member grants only what their role has, then and later', async () => {
    const member = await newMember('member');
    const tokens = await partner.connect(member, scopes.join(' '), { scope: scopes });
    expect(tokens.scope).toBe('events.read events.write keys.read');
    expect(await outcomes(tokens.access_token)).toEqual(ALIVE);
    await tollgate.adminOrThrow('PATCH', `/accounts/${member.me.accountId}/members/${member.me.memberId}`, {
      role: 'viewer',
    });
    expect(await outcomes(tokens.access_token)).toEqual(['insufficient_scope', 'insufficient_scope']);
    expect(await outcomes(tokens.access_token, '/v1/api-keys')).toEqual(ALIVE);
  });

  test.each([[{ decision: 'deny' }], [{ scope: [] }]])('the answer %j is access_denied', async (choices) => {
    const member = await newAdmin();
    const callback = await partner.consent(member, await partner.begin('events.read'), choices);
    expect(callback.searchParams.get('error')).toBe('access_denied');
    expect((await member.call('/v1/oauth-grants')).data.grants).toEqual([]);
  });

  test("consent counts only from the page itself, for one's own account, in the browser that asked", async () => {
    const member = await newAdmin();
    const browser = browserOf(tollgate, member);
    const page = await browser.follow((await partner.begin('events.read')).url);
    const form = consentForm(page);
    expect((await browser.visit(page.url, { ...form, headers: { origin: 'https://other.example' } })).status).toBe(403);
    expect((await browser.follow(page.url, consentForm(page, { formToken: 'guess' }))).url).toBe(page.url);
    const foreign = consentForm(page, { accountId: await tollgate.createAccount() });
    expect((await browser.visit(page.url, foreign)).status).toBe(404);

    const elsewhere = await browserOf(tollgate, member).follow(page.url, form);
    expect(elsewhere.reply.text).toContain('began in another browser');
    expect((await browser.visit(`${elsewhere.url.split('=')[0]}=junk`)).status).toBe(400);
    expect((await member.call('/v1/oauth-grants')).data.grants).toEqual([]);
  });
});

describe('an access token stops on every replica at once', () => {
  test('when its code is used again', async () => {
    const code = await newCode();
    const { access_token: token } = (await partner.post('/oauth/token', code)).json;
    expect(await outcomes(token)).toEqual(ALIVE);
    expect((await partner.post('/oauth/token', code, 1)).error).toBe('invalid_grant');
    expect(await outcomes(token)).toEqual(DEAD);
  });

  test('when a used refresh token comes again after its grace', async () => {
    const { access, refresh } = await connected(await newAdmin());
    const next = await oidc.refreshTokenGrant(partner.config, refresh);
    expect(await outcomes(next.access_token)).toEqual(ALIVE);
    await tollgate.advanceClock(GRACE);
    expect((await partner.post('/oauth/token', refreshing(refresh), 1)).error).toBe('invalid_grant');
    expect([await outcomes(access), await outcomes(next.access_token)]).toEqual([DEAD, DEAD]);
    expect((await partner.post('/oauth/token', refreshing(next.refresh_token ?? ''))).error).toBe('invalid_grant');
  });

  test('when both successors of a repeated refresh are kept in use', async () => {
    const { refresh } = await connected(await newAdmin());
    const [stolen, own] = [await refreshed(refresh), await refreshed(refresh)];
    const next = await refreshed(stolen.refresh_token);
    expect((await partner.post('/oauth/token', refreshing(own.refresh_token))).error).toBe('invalid_grant');
    expect(await outcomes(next.access_token)).toEqual(DEAD);
  });

  test('when a code is raced', async () => {
    const fields = await newCode();
    const replies = await Promise.all(
      [0, 1, 0, 1, 0, 1].map((gateway) => partner.post('/oauth/token', fields, gateway)),
    );
    expect(replies.filter(({ error }) => error === 'invalid_grant').length).toBeGreaterThanOrEqual(5);
    for (const { json } of replies.filter(({ status }) => status === 200))
      expect(await outcomes(json.access_token)).toEqual(DEAD);
  });

  test.each(['access', 'refresh'] as const)('when its app, and no other, revokes the %s token', async (which) => {
    const tokens = await connected(await newAdmin());
    await (await Partner.register(tollgate, { scopes })).post('/oauth/revoke', { token: tokens[which] });
    expect(await outcomes(tokens.access)).toEqual(ALIVE);
    await oidc.tokenRevocation(partner.config, tokens[which]);
    expect(await outcomes(tokens.access)).toEqual(DEAD);
  });

  test('when its own account disconnects the app', async () => {
    const member = await newAdmin();
    const [older, { access, refresh }] = [await connected(member), await connected(member)];
    const [grant] = (await member.call('/v1/oauth-grants')).data.grants;
    expect(grant).toMatchObject({ clientName: 'Partner', memberEmail: member.me.email, scopes: ['events.read'] });
    const path = `/v1/oauth-grants/${grant.grantId}`;
    expect((await (await newAdmin()).call(path, { method: 'DELETE' })).status).toBe(404);
    expect((await member.call(path, { method: 'DELETE' })).status).toBe(200);
    expect([await outcomes(access), await outcomes(older.access)]).toEqual([DEAD, ALIVE]);
    expect((await partner.post('/oauth/token', refreshing(refresh))).error).toBe('invalid_grant');
    await until(async () => (await member.call('/v1/audit-log')).text.includes('oauth_grant.revoked'));
  });

  test('when its member is removed, as does their sign-in', async () => {
    const member = await newMember('member');
    const { access, refresh } = await connected(member);
    expect(await outcomes(member.token, '/v1/api-keys')).toEqual(ALIVE);
    const account = `/accounts/${member.me.accountId}`;
    await tollgate.adminOrThrow('DELETE', `${account}/members/${member.me.memberId}`);
    expect([await outcomes(access), await outcomes(member.token, '/v1/api-keys')]).toEqual([DEAD, DEAD]);
    expect((await partner.post('/oauth/token', refreshing(refresh))).error).toBe('invalid_grant');
    await until(async () => (await tollgate.adminOrThrow('GET', `${account}/oauth-grants`)).grants.length === 0);
  });

  test('when its client loses the scope, or is deleted', async () => {
    const app = await Partner.register(tollgate, { scopes });
    const { access } = await connected(await newAdmin(), app);
    await tollgate.adminOrThrow('PATCH', `/oauth-clients/${app.clientId}`, { scopes: [] });
    expect(await outcomes(access)).toEqual(['insufficient_scope', 'insufficient_scope']);
    await tollgate.adminOrThrow('DELETE', `/oauth-clients/${app.clientId}`);
    expect(await outcomes(access)).toEqual(DEAD);
  });
});

test('signing out holds on every replica at once', async () => {
  const member = await newAdmin();
  expect(await outcomes(member.token, '/v1/api-keys')).toEqual(ALIVE);
  await member.call('/dashboard/api/sign-out', { method: 'POST' });
  expect(await outcomes(member.token, '/v1/api-keys')).toEqual(DEAD);
});

describe('clients', () => {
  test('cannot be registered for a scope that makes credentials', async () => {
    const client = { name: 'App', redirectUris: [PARTNER_CALLBACK], scopes: ['admin.tenant'] };
    expect((await tollgate.admin('POST', '/oauth-clients', client)).json.message).toContain('never given to a partner');
  });

  test('show a secret once, and rotating it ends the old one', async () => {
    const app = await Partner.register(tollgate, { scopes });
    const { refresh } = await connected(await newAdmin(), app);
    const { clientSecret } = await tollgate.adminOrThrow('POST', `/oauth-clients/${app.clientId}/rotate-secret`);
    expect((await app.post('/oauth/token', refreshing(refresh))).error).toBe('invalid_client');
    expect((await app.post('/oauth/token', { ...refreshing(refresh), client_secret: clientSecret })).status).toBe(200);
    expect((await tollgate.admin('GET', '/oauth-clients')).text).not.toMatch(/secret/i);
  });

  test('are registered from the command line', async () => {
    const options = ['--name', 'Reports', '--redirect-uri', PARTNER_CALLBACK, '--scopes', 'events.read', '--json'];
    const created = JSON.parse((await tollgate.command('oauth', 'clients', 'create', ...options)).stdout);
    expect(created).toMatchObject({ scopes: ['events.read'], clientSecret: expect.stringMatching(/^tgocs_/) });
    expect((await tollgate.command('oauth', 'clients', 'list')).stdout).toContain(created.clientId);
  });
});

test('a member keeps the 25 newest grants to one app', async () => {
  const member = await newAdmin();
  const [oldest, next] = [await connected(member), await connected(member)];
  for (let i = 0; i < 24; i++) await partner.consent(member, await partner.begin('events.read'));
  expect([await outcomes(oldest.access), await outcomes(next.access)]).toEqual([DEAD, ALIVE]);
});

test('without PostgreSQL a refresh is a 503 that costs nothing', async () => {
  const { refresh } = await connected(await newAdmin());
  await tollgate.call('/oauth/jwks', { gateway: 1 });
  relay.cut();
  const { status, error } = await partner.post('/oauth/token', refreshing(refresh), 1);
  relay.restore();
  expect([status, error]).toEqual([503, 'temporarily_unavailable']);
  await until(async () => (await partner.post('/oauth/token', refreshing('unknown'), 1)).error === 'invalid_grant');
  expect((await partner.post('/oauth/token', refreshing(refresh), 1)).status).toBe(200);
});

test('time runs out for a code, a sign-in that an app wants fresh, an access token, and an idle grant', async () => {
  const member = await newAdmin();
  const [code, { access, refresh }] = [await newCode(), await connected(member)];
  await tollgate.advanceClock(3_700_000);
  expect((await partner.post('/oauth/token', code)).error).toBe('invalid_grant');
  expect(await outcomes(access)).toEqual(DEAD);
  const next = (await partner.post('/oauth/token', refreshing(refresh))).json;
  expect(await outcomes(next.access_token)).toEqual(ALIVE);

  const browser = browserOf(tollgate, member);
  const page = await browser.follow((await partner.begin('openid', { max_age: '600' })).url);
  expect(page.reply.text).toContain('Sign in again');
  const forced = await browser.follow(page.url, consentForm(page, { accountId: member.me.accountId }));
  expect(forced.url).toContain('error=access_denied');

  await tollgate.advanceClock(31 * 86_400_000);
  expect((await partner.post('/oauth/token', refreshing(next.refresh_token))).error).toBe('invalid_grant');
  expect((await tollgate.adminOrThrow('GET', `/accounts/${member.me.accountId}/oauth-grants`)).grants).toEqual([]);
});
