import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { generateKey, SESSION_TOKEN } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { startTurnstile } from '@tollgate/stand-ins';
import { Installation, signIn, startUpstream, until } from '@tollgate/testing';
import fc from 'fast-check';
import { head, rawConnection } from '../gate/raw-http.ts';

let tollgate, upstream, turnstile, key, accountId, samples;

const check = (property, numRuns = 300) => fc.assert(property, { seed: 20_261_220, numRuns, endOnFailure: true });
const byte = fc
  .integer({ min: 0x20, max: 0xff })
  .filter((code) => code !== 0x7f)
  .map((code) => String.fromCharCode(code));
const textOf = (...pieces) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 4 }, byte), { maxLength: 14 })
    .map((all) => all.join(''));

/** A valid value with a part of it replaced. */
const mutated = (pick, junk) =>
  fc.tuple(fc.nat(), fc.nat(), fc.nat(12), junk).map(([which, at, cut, text]) => {
    const good = pick(which);
    return good.slice(0, at % good.length) + text + good.slice((at % good.length) + cut);
  });

/** Resolves to the status. A request that hangs fails the wait. */
async function statusOf(line, ...headers) {
  const connection = rawConnection(tollgate.url, head(line, ...headers, 'Connection: close'));
  await until(() => connection.closed, { what: `an answer to ${JSON.stringify([line, headers])}` });
  return Number(connection.received.slice(9, 12));
}

beforeAll(async () => {
  [upstream, turnstile] = await Promise.all([startUpstream(), startTurnstile()]);
  tollgate = await Installation.start({
    env: { TURNSTILE_SECRET: turnstile.secret },
    config: {
      trustedProxies: ['127.0.0.1'],
      sessions: { turnstile: { verifyUrl: turnstile.verifyUrl } },
      management: { rateLimits: [] },
      plans: { free: { billing: 'free', maxKeys: 100_000 } },
      routes: [
        { path: '/', upstream: upstream.url, auth: 'none' },
        { path: '/private', upstream: upstream.url, auth: ['secret', 'session', 'oauth', 'dashboard'] },
      ],
    },
  });
  ({ rawKey: key, accountId } = await tollgate.createKey({
    allowedIps: ['203.0.113.0/24', '2001:db8::/32'],
    scopes: ['keys.read'],
  }));
  const now = Math.floor(Date.now() / 1_000);
  const claims = {
    sub: 'abcdefghijkl',
    origin: 'https://example.com',
    net: '127.0.0.0/24',
    minted: now,
    iat: now,
    exp: now + 900,
  };
  const session = await new Keyring([tollgate.env.TOLLGATE_SECRET]).sign(SESSION_TOKEN, claims);
  samples = [
    generateKey('sk_live_').rawKey,
    session,
    (await signIn(tollgate, accountId)).token,
    `tgoat_${'a'.repeat(43)}`,
  ];
});

afterAll(async () => {
  await tollgate?.close();
  await Promise.all([upstream.close(), turnstile.close()]);
});

test('no mangled key or token gets in', async () => {
  const place = fc.constantFrom(
    'X-Api-Key: ',
    'Authorization: Bearer ',
    'Authorization: ',
    'Cookie: tollgate_session=',
  );
  const credential = mutated(
    (which) => samples[which % samples.length],
    textOf('.', '=', '%', '_', ', ', 'eyJ', 'e30', 'bnVsbA'),
  );
  await check(
    fc.asyncProperty(place, credential, async (before, text) => {
      fc.pre(!text.includes(samples[2]));
      expect([400, 401]).toContain(await statusOf('GET /private', before + text));
    }),
    600,
  );
});

test('no token with odd JSON in it gets in', async () => {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const header = fc.record(
    {
      typ: fc.constantFrom('session+jwt', 'dashboard+jwt', 'identity+jwt', 7),
      alg: fc.constantFrom('HS256', 'none', null),
      kid: fc.jsonValue(),
      crit: fc.jsonValue(),
    },
    { requiredKeys: ['typ'] },
  );
  await check(
    fc.asyncProperty(header, fc.jsonValue(), async (first, second) => {
      expect(await statusOf('GET /private', `Authorization: Bearer ${part(first)}.${part(second)}.`)).toBe(401);
    }),
  );
});

test('no path gets a 5xx, or reaches the private route without a key', async () => {
  const path = textOf(
    '/',
    '/',
    'private',
    'PRIVATE',
    '%70rivate',
    '..',
    '.',
    '%2e',
    '%2F',
    '%25',
    '%',
    '\\',
    ';',
    '?',
    '#',
    '%00',
    'v1/api-keys/',
    'dashboard/',
    'oauth/',
  );
  await check(
    fc.asyncProperty(path, async (rest) => {
      const before = upstream.seen.length;
      const status = await statusOf(`GET /${rest}`, `X-Api-Key: ${key}`, 'X-Forwarded-For: 203.0.113.7');
      expect(status).toBeGreaterThanOrEqual(200);
      expect(status).toBeLessThan(500);
      const arrived = upstream.seen[before];
      if (!arrived || arrived.headers['tollgate-key']) return;
      const lenient = new URL(`http://api${arrived.url}`).pathname.replace(/%[0-7][0-9a-f]/gi, decodeURIComponent);
      expect(lenient).not.toMatch(/^\/+private(\/|$)/i);
    }),
    1_000,
  );
});

test('any forwarded address gets a verdict', async () => {
  const chain = textOf(
    '203.0.113.7',
    '2001:db8::1',
    '::ffff:',
    '::',
    '[',
    ']',
    ':80',
    '%eth0',
    ', ',
    ',',
    '.',
    '0x',
    '/24',
    '127.0.0.1',
    'unknown',
  );
  await check(
    fc.asyncProperty(chain, async (forwardedFor) => {
      expect([200, 403]).toContain(
        await statusOf('GET /private', `X-Api-Key: ${key}`, `X-Forwarded-For: ${forwardedFor}`),
      );
      expect([401, 429]).toContain(
        await statusOf('POST /v1/session', `X-Forwarded-For: ${forwardedFor}`, `Origin: ${forwardedFor}`),
      );
    }),
  );
});

test('any import file gets a report or a clear refusal', async () => {
  const files = [
    `account_id,name,key,expires_at,scopes\n${accountId},one,legacy-key-000001,2031-01-31,keys.read\n${accountId},"t""wo",legacy-key-000002,,\n`,
    `{"accountId":"${accountId}","name":"one","hash":"${'ab'.repeat(32)}","metadata":{"a":"b"}}\n{"accountId":"${accountId}","key":"legacy-key-000003"}\n`,
  ];
  for (const good of files)
    expect((await tollgate.admin('POST', '/key-imports?dryRun=true', good)).data).toMatchObject({
      imported: 2,
      failed: 0,
    });
  const file = mutated(
    (which) => files[which % 2],
    textOf(
      '"',
      ',',
      ';',
      '\n',
      '\r',
      '\0',
      '\xff\xfe',
      '\xef\xbb\xbf',
      '{',
      '[',
      '\\u0000',
      '\\ud800',
      'null',
      '1e999',
      '99999-01-01',
    ),
  );
  await check(
    fc.asyncProperty(file, fc.constantFrom('latin1', 'utf16le'), async (text, encoding) => {
      const { status, json } = await tollgate.admin('POST', '/key-imports', Buffer.from(text, encoding));
      expect([status, json.error]).toEqual(status === 400 ? [400, 'invalid_request'] : [expect.any(Number), undefined]);
    }),
  );
});

test('none of it left an error in the log', () => {
  expect(tollgate.logs).not.toMatch(/"level":"(error|fatal)"/);
});
