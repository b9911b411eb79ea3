import { hash } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { MINUTE, ORIGIN, outcome, useSetting } from './setting.ts';

const perDay = (limit) => [{ limit, window: '1d' }];
const it = useSetting({
  sessions: {
    turnstile: { timeout: '1500ms' },
    mintRateLimits: { perAddress: perDay(20), perKeyAndAddress: perDay(10), perKey: perDay(12) },
  },
  config: () => ({ keys: { hosts: { live: ['api.example.com'], test: ['sandbox.example.com'] } } }),
});

async function repeat(times, attempt) {
  const outcomes = [];
  for (let i = 0; i < times; i++) outcomes.push(outcome(await attempt(i)));
  return [...new Set(outcomes)];
}

test('a page trades its key and a challenge for a token that calls the API', async () => {
  const site = await it.site();
  const { status, json, headers } = await site.mint();
  expect(status).toBe(200);
  expect(json).toEqual({
    token: expect.any(String),
    token_type: 'Bearer',
    expires_in: 900,
    expires_at: decodeJwt(json.token).exp,
    refresh_window_seconds: 28_800,
    action: 'mint_session',
  });
  expect(Math.abs(json.expires_at - 900 - it.tollgate.now() / 1_000)).toBeLessThan(30);
  expect(decodeProtectedHeader(json.token).alg).toBe('HS256');
  expect(headers).toMatchObject({ 'cache-control': 'no-store', 'access-control-allow-origin': ORIGIN, vary: 'Origin' });
  expect(it.turnstile.calls.at(-1)).toMatchObject({ secret: it.turnstile.secret, remoteip: site.address });
  expect((await site.call(json.token)).status).toBe(200);
  for (const secret of [json.token, site.rawKey, it.turnstile.secret]) expect(it.tollgate.logs).not.toContain(secret);
});

test.each(['application/json', 'application/x-www-form-urlencoded'])('an empty body may be called %s', async (type) => {
  expect(outcome(await (await it.site()).mint({ headers: { 'content-type': type } }))).toBe(200);
});

test('origins match however they were typed, and a star stands for whole labels only', async () => {
  const site = await it.site({ allowedOrigins: ['HTTPS://Shop.Example.com:443/', 'https://*.preview.example.com'] });
  for (const origin of [ORIGIN, 'https://pr-7.preview.example.com', 'https://a.b.preview.example.com']) {
    expect(outcome(await site.mint({ origin }))).toBe(200);
  }
  const others = [
    'http://shop.example.com',
    'https://shop.example.com:8443',
    'https://preview.example.com',
    'https://notpreview.example.com',
    'https://a.preview.example.com.example.net',
    'https://*.preview.example.com',
  ];
  for (const origin of others) expect(outcome(await site.mint({ origin }))).toBe('403 origin_not_allowed');
});

describe('refusals that cost no call to Turnstile', () => {
  async function refusal(site, minting) {
    const before = it.turnstile.calls.length;
    const reply = await site.mint(minting);
    expect(it.turnstile.calls).toHaveLength(before);
    expect(reply.headers['access-control-allow-origin']).toBe({ origin: ORIGIN, ...minting?.headers }.origin);
    return outcome(reply);
  }

  test.each([
    ['no key', { 'x-api-key': undefined }, '401 publishable_key_required'],
    ['junk for a key', { 'x-api-key': 'undefined' }, '401 publishable_key_required'],
    ['a key that was never issued', { 'x-api-key': generateKey('pk_live_').rawKey }, '401 unknown_key'],
    ['a key that is cut short', { 'x-api-key': 'pk_live_abc' }, '401 unknown_key'],
    ['no origin', { origin: undefined }, '403 origin_required'],
    ['the origin of a file', { origin: 'null' }, '403 origin_malformed'],
    ['an origin with a path', { origin: `${ORIGIN}/cart` }, '403 origin_malformed'],
    ['an origin with no scheme', { origin: 'shop.example.com' }, '403 origin_malformed'],
    ['another origin', { origin: 'https://example.net' }, '403 origin_not_allowed'],
    ['no challenge', { 'cf-turnstile-token': undefined }, '403 turnstile_token_missing'],
    ['an overlong challenge', { 'cf-turnstile-token': 'x'.repeat(2_049) }, '403 turnstile_verify_failed'],
    ["the other environment's host", { host: 'Sandbox.example.com.:443' }, '401 wrong_environment'],
  ])('%s', async (_, headers, expected) => {
    expect(await refusal(await it.site(), { headers })).toBe(expected);
  });

  test('a secret key', async () => {
    const { rawKey } = await it.tollgate.createKey();
    expect(await refusal(await it.site(), { rawKey })).toBe('401 publishable_key_required');
  });

  test('a key with no origins', async () => {
    expect(await refusal(await it.site({ allowedOrigins: [] }))).toBe('403 origin_not_allowed');
  });

  test('a key that was revoked after it had minted', async () => {
    const site = await it.site();
    await site.token();
    await it.tollgate.adminOrThrow('DELETE', site.keyPath);
    expect(await refusal(site)).toBe('401 key_revoked');
  });

  test('an expired key, and a rotated one past its grace', async () => {
    const expiring = await it.site({ expiresAt: new Date(it.tollgate.now() + 2 * MINUTE).toISOString() });
    const rotated = await it.site();
    const { rawKey } = await it.tollgate.adminOrThrow('POST', `${rotated.keyPath}/rotate`, { graceSeconds: 120 });
    expect([outcome(await expiring.mint()), outcome(await rotated.mint())]).toEqual([200, 200]);
    await it.tollgate.advanceClock(2 * MINUTE + 1);
    expect(await refusal(expiring)).toBe('401 key_expired');
    expect(await refusal(rotated)).toBe('401 key_revoked');
    expect(outcome(await rotated.mint({ rawKey }))).toBe(200);
  });

  test.each(['keyPath', 'accountPath'])('a suspension at the %s, until it is lifted', async (path) => {
    const site = await it.site();
    await it.tollgate.adminOrThrow('POST', `${site[path]}/suspensions`, { reason: 'support' });
    expect(await refusal(site)).toBe('402 key_suspended');
    await it.tollgate.adminOrThrow('DELETE', `${site[path]}/suspensions/support`);
    expect(outcome(await site.mint())).toBe(200);
  });

  test("an address off the key's allowlist", async () => {
    const site = await it.site({ allowedIps: ['203.0.113.0/28'] });
    expect(await refusal(site, { address: '203.0.113.16' })).toBe('403 ip_not_allowed');
    expect(outcome(await site.mint({ address: '203.0.113.15' }))).toBe(200);
  });
});

describe('the challenge', () => {
  test.each([
    [{ hostname: 'example.net' }, '403 turnstile_hostname_mismatch'],
    [{ action: 'login' }, '403 turnstile_action_mismatch'],
    [{ action: undefined }, '403 turnstile_action_mismatch'],
    [{ cdata: hash('sha256', 'another key') }, '403 turnstile_cdata_mismatch'],
    [{ cdata: undefined }, '403 turnstile_cdata_mismatch'],
  ])('solved with %p gets %s', async (challenge, expected) => {
    expect(outcome(await (await it.site()).mint({ challenge }))).toBe(expected);
  });

  test('of an invisible widget may leave cdata out, but not get it wrong', async () => {
    const site = await it.site({ turnstile: { invisible: true } });
    expect(outcome(await site.mint({ challenge: { cdata: undefined } }))).toBe(200);
    expect(outcome(await site.mint({ challenge: { cdata: 'wrong' } }))).toBe('403 turnstile_cdata_mismatch');
  });

  test('works once, also when sent twice at a time, and the refusal says to get a new one', async () => {
    const site = await it.site();
    const token = it.turnstile.solve({
      hostname: 'shop.example.com',
      action: 'mint_session',
      cdata: hash('sha256', site.rawKey),
    });
    const headers = { 'cf-turnstile-token': token, 'idempotency-key': 'the-same' };
    const replies = await Promise.all([site.mint({ headers }), site.mint({ headers })]);
    expect(replies.map(outcome).sort()).toEqual([200, '403 turnstile_verify_failed']);
    expect(replies.find(({ error }) => error).json.message).toMatch(/used before.*Get a new one/);
  });

  test("is checked with the key's own secret if it has one", async () => {
    const widgetSecret = it.turnstile.addWidget();
    const site = await it.site({ turnstile: { secret: widgetSecret } });
    expect(outcome(await site.mint({ widgetSecret }))).toBe(200);
    expect(outcome(await site.mint())).toBe('403 turnstile_verify_failed');
  });

  test('is not blamed for a secret that Turnstile does not know', async () => {
    const reply = await (await it.site({ turnstile: { secret: 'mistyped' } })).mint();
    expect(outcome(reply)).toBe('503 turnstile_unavailable');
    expect(reply.json.message).toContain('turnstile.secret');
  });

  test("cannot be skipped by giving a key Cloudflare's test secret", async () => {
    const reply = await (await it.site({ turnstile: { secret: '1x0000000000000000000000000000000AA' } })).mint();
    expect(outcome(reply)).toBe('501 not_configured');
    expect(reply.json.message).toContain('allowTestSecrets');
  });
});

describe('when Turnstile fails', () => {
  const jsonResponse = (status, body) => ({ status, body: JSON.stringify(body) });

  test.each([
    ['is slow', 'hang'],
    ['drops the connection', 'drop'],
    ['sends an error page', { status: 502, body: '<h1>Bad gateway</h1>' }],
    ['reports an error of its own', jsonResponse(200, { success: false, 'error-codes': ['internal-error'] })],
    ['gives no verdict', jsonResponse(200, { success: 'true' })],
    ['claims success under an error status', jsonResponse(403, { success: true })],
    ['sends too much', jsonResponse(200, { success: true, padding: 'x'.repeat(100_000) })],
  ])('and %s, once is retried under the same idempotency key and twice is a 503', async (_, failure) => {
    const site = await it.site();
    const { calls, faults } = it.turnstile;
    calls.length = 0;
    faults.push(failure);
    expect(outcome(await site.mint())).toBe(200);
    expect(calls).toEqual([expect.objectContaining({ idempotency_key: expect.stringMatching(/^.{36}$/) }), calls[0]]);

    faults.push(failure, failure);
    const reply = await site.mint();
    expect(outcome(reply)).toBe('503 turnstile_unavailable');
    expect(reply.headers['retry-after']).toBe('1');
    expect(calls).toHaveLength(4);
  });

  test('a refusal under a 4xx status is still a refusal', async () => {
    it.turnstile.faults.push(jsonResponse(400, { success: false, 'error-codes': ['invalid-input-response'] }));
    expect(outcome(await (await it.site()).mint())).toBe('403 turnstile_verify_failed');
  });

  test('minting stops while it is down, and resumes', async () => {
    const site = await it.site();
    await it.turnstile.close();
    const during = await site.mint();
    await it.turnstile.start();
    expect([during, await site.mint()].map(outcome)).toEqual(['503 turnstile_unavailable', 200]);
  });
});

describe('limits', () => {
  test('an address is limited whatever keys it tries', async () => {
    const site = await it.site();
    expect(await repeat(20, () => site.mint(generateKey('pk_live_')))).toEqual(['401 unknown_key']);
    const reply = await site.mint();
    expect(outcome(reply)).toBe('429 rate_limited_ip');
    expect(Number(reply.headers['retry-after'])).toBeGreaterThan(60);
    expect(outcome(await site.mint({ address: site.address.replace(/7$/, '8') }))).toBe(200);
  });

  test('an IPv6 network counts as one address, and being refused with one key costs it nothing with another', async () => {
    const [site, other] = [await it.site(), await it.site()];
    const from = (i) => ({ address: `2001:db8:1:${i}::1` });
    expect(await repeat(10, (i) => site.mint(from(i)))).toEqual([200]);
    expect(await repeat(11, (i) => site.mint(from(10 + i)))).toEqual(['429 rate_limited_pk_ip']);
    expect(outcome(await other.mint(from(1)))).toBe(200);
    expect(outcome(await site.mint({ address: '2001:db8:2::1' }))).toBe(200);
  });

  test("only solved challenges use up a key's allowance, which its rotation does not renew", async () => {
    const site = await it.site();
    const from = (i) => ({ address: `198.51.100.${i}` });
    const forged = { headers: { 'cf-turnstile-token': 'forged' } };
    expect(await repeat(14, (i) => site.mint({ ...from(i % 2), ...forged }))).toEqual(['403 turnstile_verify_failed']);
    expect(await repeat(12, (i) => site.mint(from(10 + i)))).toEqual([200]);
    expect(outcome(await site.mint(from(30)))).toBe('429 rate_limited_pk');

    const { rawKey } = await it.tollgate.adminOrThrow('POST', `${site.keyPath}/rotate`, {});
    const asked = it.turnstile.calls.length;
    expect(outcome(await site.mint({ rawKey }))).toBe('429 rate_limited_pk');
    expect(it.turnstile.calls).toHaveLength(asked);
  });
});
