import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import {
  dumpSchema,
  followLink,
  Installation,
  redeemLink,
  send,
  signedInBy,
  signIn,
  startMailbox,
  startUpstream,
  until,
  type Mailbox,
  type Upstream,
} from '@tollgate/testing';

let tollgate: Installation;
let upstream: Upstream;
let mailbox: Mailbox;

beforeAll(async () => {
  [upstream, mailbox] = await Promise.all([startUpstream(), startMailbox()]);
  tollgate = await Installation.start({
    env: { SMTP_URL: mailbox.url },
    config: {
      trustedProxies: ['127.0.0.1'],
      routes: [
        { path: '/app', upstream: upstream.url, auth: ['secret', 'dashboard'] },
        { path: '/api', upstream: upstream.url },
        { path: '/open', upstream: upstream.url, auth: ['none'] },
      ],
    },
  });
});
afterAll(() => Promise.all([tollgate.close(), upstream.close(), mailbox.close()]));

const newAddress = () => `${randomUUID()}@example.com`;
const askForLink = (body: object, headers = {}) => tollgate.call('/dashboard/api/links', { body, headers });
const loginLink = async (accountId: string, body = {}): Promise<string> =>
  (await tollgate.adminOrThrow('POST', `/accounts/${accountId}/login-links`, body)).url;

async function signInByMail(email: string) {
  await askForLink({ email });
  return followLink(tollgate, await mailbox.takeLink(email));
}

describe('links', () => {
  test('a mailed link signs a member in once, and a preview does not use it up', async () => {
    const email = newAddress();
    const accountId = await tollgate.createAccount({ email });
    await askForLink({ email: ` ${email.toUpperCase()}`, next: '/dashboard/keys' });
    const link = await mailbox.takeLink(email);
    const token = new URL(link).hash.slice(1);

    const preview = await tollgate.call('/dashboard/api/links/preview', { body: { token } });
    expect(preview.data).toEqual({ email, accountName: 'Acme' });
    expect((await dumpSchema(tollgate.env.DATABASE_URL ?? '', 'sessions')) + tollgate.logs).not.toContain(token);

    const tries = await Promise.all([1, 2, 3, 4].map(() => redeemLink(tollgate, link)));
    expect(tries.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401]);
    const won = tries.find(({ status }) => status === 200);
    expect(won?.data).toMatchObject({ accountId, email, role: 'admin', next: '/dashboard/keys' });
    expect(won?.headers['set-cookie']?.[0]).toMatch(
      /^tollgate_session=.+; Max-Age=\d+; Path=\/; HttpOnly; SameSite=Lax$/,
    );
  });

  test.each([
    ['r&d@shop.example', 'r&d@shop.example'],
    ['a/b=c#d@shop.example', 'a/b=c#d@shop.example'],
    ['Zoë@München.example', 'zoë@münchen.example'],
    ['"ada,lovelace"@shop.example', '"ada,lovelace"@shop.example'],
  ])('%s is invited, is found, and signs in by mail', async (email, recipient) => {
    const accountId = await tollgate.createAccount({ email });
    const found = await tollgate.adminOrThrow('GET', `/accounts?${new URLSearchParams({ email })}`);
    expect(found.accounts).toMatchObject([{ accountId }]);
    await askForLink({ email });
    expect((await followLink(tollgate, await mailbox.takeLink(recipient))).me.accountId).toBe(accountId);
    await tollgate.adminOrThrow('POST', `/accounts/${await tollgate.createAccount()}/members`, { email });
    expect((await mailbox.take(recipient, /invited/)).to).toEqual([recipient]);
  });

  test('a member and a stranger get the same answers and the same limit, and only the member gets mail', async () => {
    const [member, stranger] = [newAddress(), newAddress()];
    await tollgate.createAccount({ email: member });
    const answersTo = async (email: string) => {
      const answers = [];
      for (let i = 0; i < 6; i++) answers.push(await askForLink({ email }));
      return answers.map(({ status, data, error, headers }) => [status, data, error, Object.keys(headers)]);
    };
    const toStranger = await answersTo(stranger);
    expect(await answersTo(member)).toEqual(toStranger);
    expect(toStranger.map(([status]) => status)).toEqual([202, 202, 202, 202, 202, 429]);
    await until(() => mailbox.mails.filter(({ to }) => to.includes(member)).length === 5);
    expect(mailbox.mails.filter(({ to }) => to.includes(stranger))).toEqual([]);
  });

  test('one network cannot try links without end, and does not hold up another', async () => {
    const guess = (from: string) =>
      tollgate.call('/dashboard/api/sign-in', { body: { token: 'guess' }, headers: { 'x-forwarded-for': from } });
    const tries = await Promise.all(Array.from({ length: 70 }, (_, i) => guess(`2001:db8:1:${i}::1`)));
    expect(Number(tries.find(({ status }) => status === 429)?.headers['retry-after'])).toBeGreaterThan(0);
    expect((await guess('2001:db8:2::1')).error).toBe('invalid_token');
  });

  test.each(['https://other.example', '//other.example', '/dashboard/../api'])('next cannot be %s', async (next) => {
    expect((await askForLink({ email: newAddress(), next })).json.message).toMatch(/^next: /);
  });

  test("the operator's link is for members only, and a replay does not show it again", async () => {
    const path = `/accounts/${await tollgate.createAccount()}/login-links`;
    expect((await tollgate.admin('POST', path, { email: newAddress() })).error).toBe('not_found');
    const once = () => tollgate.admin('POST', path, {}, { 'idempotency-key': 'k' });
    expect((await once()).data.url).toContain('/dashboard/sign-in#');
    expect((await once()).data).not.toHaveProperty('url');
  });

  test('the command prints a link that works', async () => {
    const accountId = await tollgate.createAccount();
    const { stdout } = await tollgate.command('login-link', accountId);
    expect((await followLink(tollgate, stdout.trim())).me.accountId).toBe(accountId);
  });
});

describe('accounts and roles', () => {
  test('a mailed link opens all accounts of the address, and switching ends the old sign-in', async () => {
    const email = newAddress();
    const [first, second] = [await tollgate.createAccount({ email }), await tollgate.createAccount({ email })];
    const { keyId } = await tollgate.createKey({}, second);
    const before = await signInByMail(email);
    expect(before.me).toMatchObject({ accountId: first, accounts: [{ accountId: first }, { accountId: second }] });
    expect((await before.call(`/v1/api-keys/${keyId}`)).status).toBe(404);
    const foreign = { accountId: await tollgate.createAccount() };
    expect((await before.call('/dashboard/api/switch', { body: foreign })).status).toBe(404);

    const after = signedInBy(tollgate, await before.call('/dashboard/api/switch', { body: { accountId: second } }));
    expect(after.me.expiresAt).toBe(before.me.expiresAt);
    expect((await after.call(`/v1/api-keys/${keyId}`)).status).toBe(200);
    expect((await before.call('/v1/api-keys')).error).toBe('invalid_token');
    expect((await signInByMail(email)).me.accountId).toBe(second);
  });

  test("an invitation and an operator's link open one account, and tell of no other", async () => {
    const email = newAddress();
    const [own, inviting] = [await tollgate.createAccount({ email }), await tollgate.createAccount()];
    await (await signIn(tollgate, inviting)).call('/v1/members', { body: { email, role: 'viewer' } });
    for (const link of [await mailbox.takeLink(email), await loginLink(inviting, { email })]) {
      const person = await followLink(tollgate, link);
      expect(person.me).toMatchObject({ role: 'viewer', canSwitch: false, accounts: [{ accountId: inviting }] });
      expect((await person.call('/dashboard/api/switch', { body: { accountId: own } })).status).toBe(404);
    }
  });

  test('a change of role and removal hold at once, and removal kills unused links', async () => {
    const [email, accountId] = [newAddress(), await tollgate.createAccount()];
    const members = `/accounts/${accountId}/members`;
    const { memberId } = await tollgate.adminOrThrow('POST', members, { email, role: 'member' });
    const [person, unused] = [await signIn(tollgate, accountId, email), await loginLink(accountId, { email })];
    expect((await person.call('/v1/api-keys', { body: { name: 'a' } })).status).toBe(201);
    expect((await person.call('/v1/members')).error).toBe('insufficient_scope');

    await tollgate.adminOrThrow('PATCH', `${members}/${memberId}`, { role: 'viewer' });
    expect((await person.call('/v1/api-keys', { body: { name: 'b' } })).error).toBe('insufficient_scope');

    await tollgate.adminOrThrow('DELETE', `${members}/${memberId}`);
    await tollgate.adminOrThrow('POST', members, { email, role: 'admin' });
    expect((await person.call('/v1/api-keys')).error).toBe('invalid_token');
    expect((await person.call('/dashboard/api/me')).error).toBe('invalid_token');
    expect((await redeemLink(tollgate, unused)).error).toBe('invalid_token');
  });

  test('signing out ends the cookie and the bearer token, and is audited', async () => {
    const accountId = await tollgate.createAccount();
    const person = await signIn(tollgate, accountId);
    expect((await tollgate.call('/v1/api-keys', { bearer: person.token })).status).toBe(200);
    const out = await person.call('/dashboard/api/sign-out', { method: 'POST' });
    expect(out.headers['set-cookie']?.[0]).toContain('tollgate_session=; Max-Age=0');
    expect((await person.call('/v1/api-keys')).error).toBe('invalid_token');
    expect((await tollgate.call('/v1/api-keys', { bearer: person.token })).error).toBe('invalid_token');
    await until(async () =>
      (await tollgate.admin('GET', `/accounts/${accountId}/audit-log`)).text.includes('signed_out'),
    );
  });

  test("signing out everywhere ends the person's sign-ins in every account that this one opens, and nobody else's", async () => {
    const [email, colleague] = [newAddress(), newAddress()];
    const [first, second] = [await tollgate.createAccount({ email }), await tollgate.createAccount({ email })];
    await tollgate.adminOrThrow('POST', `/accounts/${first}/members`, { email: colleague });
    const [bystander, inFirst] = [await signIn(tollgate, first, colleague), await signIn(tollgate, first)];
    const [byOperator, inSecond] = [await signIn(tollgate, second), await signIn(tollgate, second)];
    const statuses = (...people: (typeof inFirst)[]) =>
      Promise.all(people.map(async ({ token }) => (await tollgate.call('/v1/api-keys', { bearer: token })).status));
    const everywhere = (person: typeof inFirst) =>
      person.call('/dashboard/api/sign-out-everywhere', { method: 'POST' });
    expect(await statuses(bystander, inFirst, byOperator, inSecond)).toEqual([200, 200, 200, 200]);

    expect((await everywhere(byOperator)).headers['set-cookie']?.[0]).toContain('tollgate_session=; Max-Age=0');
    expect(await statuses(inFirst, byOperator, inSecond)).toEqual([200, 401, 401]);
    const [byMail, again] = [await signInByMail(email), await signIn(tollgate, second)];
    expect((await everywhere(byOperator)).error).toBe('invalid_token');
    expect(await statuses(byMail, again)).toEqual([200, 200]);
    await everywhere(byMail);
    expect(await statuses(bystander, inFirst, byMail, again)).toEqual([200, 401, 401, 401]);
    await until(async () => {
      const { entries } = await tollgate.adminOrThrow('GET', `/accounts/${second}/audit-log?action=member.signed_out`);
      return entries.length === 3;
    });
  });

  test('erasing an account leaves nothing of its people', async () => {
    const email = newAddress();
    const accountId = await tollgate.createAccount({ email });
    const person = await signInByMail(email);
    await tollgate.admin('POST', `/accounts/${accountId}/login-links`, {}, { 'idempotency-key': 'k' });
    await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
    expect((await person.call('/v1/api-keys')).error).toBe('invalid_token');
    await until(async () => !(await dumpSchema(tollgate.env.DATABASE_URL ?? '', 'sessions')).includes(email));
  });
});

describe('the cookie', () => {
  test.each([
    [{ origin: 'https://other.example' }],
    [{ origin: 'null' }],
    [{ origin: 'http://127.0.0.1:1' }],
    [{ 'sec-fetch-site': 'cross-site' }],
    [{ 'sec-fetch-site': 'same-site' }],
    [{}],
  ])('makes no change with the headers %j', async (from) => {
    const person = await signIn(tollgate, await tollgate.createAccount());
    const headers = { cookie: person.cookie, ...from };
    for (const path of ['/v1/api-keys', '/app', '/dashboard/api/sign-out', '/dashboard/api/sign-out-everywhere']) {
      const reply = await tollgate.call(path, { headers, body: { name: 'k' } });
      expect([path, reply.error]).toEqual([path, 'credential_not_allowed']);
      expect(reply.headers['access-control-allow-credentials']).toBeUndefined();
      expect(reply.json.message.includes('Origin header is missing')).toBe(Object.keys(from).length === 0);
    }
    expect((await person.call('/v1/api-keys')).data.keys).toEqual([]);
  });

  test('lets no other site read, ask for a link, or sign a visitor in', async () => {
    const accountId = await tollgate.createAccount();
    const { cookie } = await signIn(tollgate, accountId);
    const headers = { cookie, 'sec-fetch-site': 'cross-site' };
    const body = { token: new URL(await loginLink(accountId)).hash.slice(1) };
    const replies = await Promise.all([
      ...['/v1/api-keys', '/app', '/dashboard/api/me'].map((path) => tollgate.call(path, { headers })),
      tollgate.call('/dashboard/api/sign-in', { body, headers: { origin: 'https://other.example' } }),
      askForLink({ email: newAddress() }, { origin: 'https://other.example' }),
    ]);
    expect(replies.map(({ error }) => error)).toEqual(Array(5).fill('credential_not_allowed'));
  });

  test('never reaches an upstream, while other cookies do', async () => {
    const { accountId, rawKey } = await tollgate.createKey();
    const person = await signIn(tollgate, accountId);
    const headers = { cookie: `a=1; ${person.cookie}; b=2` };
    for (const [path, key] of [['/app'], ['/api', rawKey], ['/open']] as const) {
      const { json, text } = await person.call(path, { headers, key, bearer: person.token });
      expect(json.headers.cookie).toBe('a=1; b=2');
      expect(text).not.toContain(person.token);
    }
    expect((await person.call('/app')).json.headers['tollgate-member']).toBe(person.me.memberId);
  });

  test('comes after X-Api-Key and before Authorization, and only where a route takes it', async () => {
    const [person, other] = [await signIn(tollgate, await tollgate.createAccount()), await tollgate.createKey()];
    const accountOf = async (sending: object) => (await person.call('/app', sending)).json.headers['tollgate-account'];
    expect(await accountOf({ key: other.rawKey })).toBe(other.accountId);
    expect(await accountOf({ bearer: other.rawKey })).toBe(person.me.accountId);
    expect((await person.call('/api')).error).toBe('credentials_required');
    expect((await person.call('/api', { bearer: person.token })).error).toBe('credential_not_allowed');
  });

  test('is refused once altered', async () => {
    const [one, other] = [
      await signIn(tollgate, await tollgate.createAccount()),
      await signIn(tollgate, await tollgate.createAccount()),
    ];
    const cookie = one.cookie
      .split('.')
      .with(1, other.token.split('.')[1] ?? '')
      .join('.');
    for (const path of ['/v1/api-keys', '/dashboard/api/me'])
      expect((await one.call(path, { headers: { cookie } })).error).toBe('invalid_token');
  });
});

describe('pages', () => {
  test.each([
    ['/dashboard', 'url'],
    ['/console', 'adminUrl'],
  ] as const)('%s runs only its own code, cannot be framed, and is cached rightly', async (prefix, port) => {
    const page = await send(tollgate[port], `${prefix}/some/deep/link`);
    expect(page.headers).toMatchObject({
      'x-frame-options': 'DENY',
      'referrer-policy': 'no-referrer',
      'cache-control': 'no-cache',
    });
    const policy = String(page.headers['content-security-policy']);
    expect(policy.split('; ')).toEqual(
      expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
    );
    expect(policy).not.toContain('unsafe');
    const unchanged = await send(tollgate[port], prefix, { headers: { 'if-none-match': page.headers.etag ?? '' } });
    expect(unchanged.status).toBe(304);

    const path = /<script[^>]+src="([^"]+)"/.exec(page.text)?.[1] ?? '';
    const script = await send(tollgate[port], path, { headers: { 'accept-encoding': 'gzip, br' } });
    expect(script.headers).toMatchObject({
      'content-encoding': 'gzip',
      'cache-control': expect.stringContaining('immutable'),
    });
    expect((await send(tollgate[port], `${prefix}/assets/gone.js`)).status).toBe(404);
  });

  test('each port serves only its own', async () => {
    expect((await send(tollgate.adminUrl, '/')).headers.location).toBe('/console');
    const settings = (await send(tollgate.adminUrl, '/console/api/settings')).data;
    expect(settings).toMatchObject({ brand: 'Tollgate', apiBasePath: '/v1', keyPrefixes: { secretLive: 'sk_live_' } });
    expect((await tollgate.call('/dashboard/api/settings')).data).toEqual(settings);
    expect((await tollgate.call('/console')).status).toBe(404);
    expect((await send(tollgate.adminUrl, '/dashboard')).status).toBe(404);
    expect((await tollgate.call('/dashboard/api/nothing')).error).toBe('not_found');
  });
});

test('links and sign-ins run out', async () => {
  const accountId = await tollgate.createAccount();
  const [person, link] = [await signIn(tollgate, accountId), await loginLink(accountId)];
  await tollgate.advanceClock(16 * 60_000);
  expect((await redeemLink(tollgate, link)).error).toBe('invalid_token');
  expect((await person.call('/v1/api-keys')).status).toBe(200);
  await tollgate.advanceClock(7 * 86_400_000);
  expect((await person.call('/v1/api-keys')).error).toBe('invalid_token');
  expect((await person.call('/dashboard/api/me')).error).toBe('invalid_token');
});
