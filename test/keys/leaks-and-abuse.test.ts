import { hash } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { startMailbox, until, type Mailbox, type RequestOptions, type Upstream } from '@tollgate/testing';
import { newSigner, startGithub } from './github.ts';
import { DAY, Harness } from './harness.ts';

/** The example in GitHub's documentation of its secret scanning partner program, and the public key that signed it. */
const VECTOR = {
  body: '[{"source":"commit","token":"some_token","type":"some_type","url":"https://example.com/base-repo-url/"}]',
  headers: {
    'Github-Public-Key-Identifier': 'bcb53661c06b4728e59d897fb6165d5c9cda0fd9cdf9d09ead458168deb7518c',
    'Github-Public-Key-Signature':
      'MEQCIQDaMKqrGnE27S0kgMrEK0eYBmyG0LeZismAEz/BgZyt7AIfXt9fErtRS4XaeSt/AO1RtBY66YcAdjxji410VQV4xg==',
  },
};
const VECTOR_KEY = `-----BEGIN PUBLIC KEY-----
MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEYAGMWO8XgCamYKMJS6jc/qgvSlAd
AjPuDPRcXU22YxgBrz+zoN19MzuRyW87qEt9/AmtoNP5GrobzUvQSyJFVw==
-----END PUBLIC KEY-----
`;

const signer = newSigner();
const published = [VECTOR_KEY, signer.pem];
let github: Upstream;
let mailbox: Mailbox;
const harness = new Harness(async () => {
  [github, mailbox] = await Promise.all([startGithub(published), startMailbox()]);
  return {
    env: { SMTP_URL: mailbox.url },
    config: {
      keys: { leaks: { githubKeysUrl: `${github.url}/keys` } },
      abuse: { networks: { limit: 3, action: 'suspend' }, refusals: { limit: 4, window: '1h' } },
    },
  };
});
afterAll(() => Promise.all([github.close(), mailbox.close()]));

const post = (report: RequestOptions) => harness.tollgate.call('/v1/leaks/github', report);
const match = (token: string) => ({ token, type: 'acme_key', url: 'https://example.com/acme/.env', source: 'content' });

describe('leak reports', () => {
  test("GitHub's published test vector verifies, and not with one byte more", async () => {
    const { status, json } = await post(VECTOR);
    expect(status).toBe(200);
    expect(json).toEqual([
      { token_hash: hash('sha256', 'some_token'), token_type: 'some_type', label: 'false_positive' },
    ]);
    expect((await post({ ...VECTOR, body: `${VECTOR.body}\n` })).status).toBe(401);
  });

  test('a secret key is revoked at once, the security contact is told where, and a replay is harmless', async () => {
    const accountId = await harness.accountWithWebhook({ securityEmail: 'security@example.com' });
    const key = await harness.tollgate.createKey({}, accountId);
    expect(await harness.outcome(key.rawKey)).toBe(200);
    const report = signer.report([match(key.rawKey), match(key.rawKey)]);
    const [first, racing] = await Promise.all([post(report), post(report)]);
    expect(await harness.outcome(key.rawKey)).toBe('key_revoked');
    expect(first.json).toMatchObject([{ label: 'true_positive' }, { label: 'true_positive' }]);
    expect([racing.json, (await post(report)).json]).toEqual([first.json, first.json]);
    expect(await harness.actions(accountId, 'action=key')).toEqual(['key.created', 'key.revoked', 'key.leaked']);
    expect(await harness.event('key.leaked', key.keyId)).toMatchObject({ url: match('').url, source: 'content' });
    await until(() => mailbox.to('security@example.com').some(({ text }) => text.includes(match('').url)));
  });

  test('a URL that spells out two keys gives away neither', async () => {
    const accountId = await harness.accountWithWebhook();
    const keys = [await harness.tollgate.createKey({}, accountId), await harness.tollgate.createKey({}, accountId)];
    const url = `https://example.com/?a=${keys[0]!.rawKey}&b=${keys[1]!.rawKey}`;
    await post(signer.report(keys.map(({ rawKey }) => ({ ...match(rawKey), url }))));
    for (const { keyId } of keys) {
      expect((await harness.event('key.leaked', keyId)).url).toBe('https://example.com/?a=[key]&b=[key]');
    }
  });

  test('unfinished uploads share a bounded memory, in which the oldest makes way for a real report', async () => {
    const most = Buffer.alloc(9_000_000);
    const headers = { ...signer.report([]).headers, 'content-length': most.length + 1 };
    const uploads = [];
    while (uploads.length < 12) {
      const sent = request(`${harness.tollgate.url}/v1/leaks/github`, { method: 'POST', agent: false, headers });
      uploads.push({ sent, answer: once(sent, 'response') });
      await new Promise((written) => sent.write(most, written));
    }
    const key = await harness.tollgate.createKey();
    expect((await post(signer.report([match(key.rawKey)]))).json).toMatchObject([{ label: 'true_positive' }]);
    const statuses = [];
    for (const { sent, answer } of uploads.reverse()) {
      sent.end('x');
      statuses.unshift((await answer)[0].resume().statusCode);
    }
    expect([statuses[0], statuses.at(-1)]).toEqual([503, 401]);
  });

  test('a forged report changes nothing', async () => {
    const key = await harness.tollgate.createKey();
    const [genuine, forged] = [signer.report([]), newSigner().report([match(key.rawKey)])];
    const fetches = github.seen.length;
    for (const headers of [
      {},
      forged.headers,
      genuine.headers,
      { ...genuine.headers, 'github-public-key-signature': forged.headers['github-public-key-signature']! },
      { ...genuine.headers, 'github-public-key-signature': '!' },
    ]) {
      expect((await post({ body: forged.body, headers })).status).toBe(401);
    }
    expect(await harness.outcome(key.rawKey)).toBe(200);
    expect(await harness.actions(key.accountId, 'action=key')).toEqual(['key.created']);
    expect(github.seen.length - fetches).toBeLessThanOrEqual(1);
  });

  test('in a large batch an imported key is revoked, and publishable keys and near misses are left alone', async () => {
    const key = await harness.tollgate.createKey();
    const open = await harness.tollgate.createKey({ type: 'publishable' }, key.accountId);
    await harness.tollgate.adminOrThrow('POST', `/key-imports?accountId=${key.accountId}`, 'key\nlegacy-key-1');
    const strangers = Array.from({ length: 3_000 }, () => match(generateKey('sk_live_').rawKey));
    const odd = [match(open.rawKey), match(key.rawKey.slice(0, -1)), match('\0'), { token: 'legacy-key-1', url: null }];
    const { json } = await post(signer.report([...strangers, ...odd]));
    expect(json.findIndex(({ label }: { label: string }) => label === 'true_positive')).toBe(3_003);
    expect(await harness.outcome('legacy-key-1')).toBe('key_revoked');
    expect(await harness.outcome(key.rawKey)).toBe(200);
    expect((await harness.onKey(open, 'GET')).data.status).toBe('active');
  });

  test("GitHub's new key is picked up, and known ones outlast its outage", async () => {
    const next = newSigner();
    await post(signer.report([]));
    await github.close();
    await harness.tollgate.advanceClock(DAY);
    expect((await post(signer.report([]))).status).toBe(200);
    expect((await post(next.report([]))).status).toBe(503);
    published.push(next.pem);
    await github.start();
    await harness.tollgate.advanceClock(10_000);
    expect((await post(next.report([]))).status).toBe(200);
  });

  test('the list outlasts a restart, and a rate limit is waited out', async () => {
    const { tollgate } = harness;
    const [next, serveKeys] = [newSigner(), github.handlers.keys];
    await tollgate.advanceClock(DAY);
    const reset = Math.floor(tollgate.now() / 1_000) + 1_800;
    github.handlers.keys = (_request, response) =>
      response.writeHead(403, { 'x-ratelimit-remaining': 0, 'x-ratelimit-reset': reset }).end();
    const fetches = github.seen.length;
    expect((await post(next.report([]))).status).toBe(503);
    await tollgate.gateways[0].kill();
    await tollgate.gateways[0].start();

    const key = await tollgate.createKey();
    await tollgate.advanceClock(600_000);
    expect((await post(signer.report([match(key.rawKey)]))).json).toMatchObject([{ label: 'true_positive' }]);
    const unknown = await post(next.report([]));
    expect([unknown.status, github.seen.length - fetches]).toEqual([503, 1]);
    expect(Number(unknown.headers['retry-after'])).toBeGreaterThan(1_000);

    github.handlers.keys = serveKeys;
    published.push(next.pem);
    await tollgate.advanceClock(1_200_000);
    expect((await post(next.report([]))).status).toBe(200);
  });
});

describe('abuse rules', () => {
  const startOfHour = () => harness.tollgate.advanceClock(3_600_000 - (harness.tollgate.now() % 3_600_000));
  const from = (address: string) => ({ headers: { 'x-forwarded-for': address } });
  const counted = (key: { accountId: string; keyId: string }, calls: number) =>
    until(async () => (await harness.onKey(key, 'GET')).data.totalCalls === calls);

  test('one network too many suspends a key, across a rotation, and the operator can lift it', async () => {
    await startOfHour();
    const old = await harness.tollgate.createKey({}, await harness.accountWithWebhook());
    for (const address of ['192.0.2.1', '192.0.2.2', '198.51.100.1', '2001:db8::1'])
      await harness.outcome(old.rawKey, from(address));
    await counted(old, 4);
    const next = { accountId: old.accountId, ...(await harness.onKey(old, 'POST', '/rotate')).data };
    expect(await harness.outcome(next.rawKey, from('192.0.2.3'))).toBe(200);
    await counted(next, 5);
    expect(await harness.outcome(next.rawKey, from('203.0.113.1'))).toBe(200);
    expect(await harness.event('key.abuse_detected', next.keyId)).toMatchObject({
      rule: 'networks',
      action: 'suspend',
    });
    await until(async () => (await harness.outcome(old.rawKey, from('192.0.2.1'))) === 'key_suspended');
    await harness.onKey(next, 'DELETE', '/suspensions/abuse');
    expect(await harness.outcome(next.rawKey, from('192.0.2.1'))).toBe(200);
  });

  test('sustained refusals notify, but not at the limit, nor those of a suspended account', async () => {
    await startOfHour();
    const create = async () => harness.tollgate.createKey({}, await harness.accountWithWebhook());
    const [noisy, borderline, suspended] = [await create(), await create(), await create()];
    await harness.tollgate.adminOrThrow('POST', `/accounts/${suspended.accountId}/suspensions`, { reason: 'support' });
    for (const [key, times] of [
      [suspended, 9],
      [borderline, 4],
      [noisy, 5],
    ] as const) {
      for (let i = 0; i < times; i++) await harness.outcome(key.rawKey, {}, '/orders');
    }
    expect(await harness.event('key.abuse_detected', noisy.keyId)).toMatchObject({
      rule: 'refusals',
      action: 'notify',
    });
    expect(await harness.outcome(noisy.rawKey)).toBe(200);
    for (const { accountId } of [borderline, suspended])
      expect(await harness.actions(accountId, 'action=key.abuse_detected')).toEqual([]);
  });
});
