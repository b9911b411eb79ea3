import { readFileSync, writeFileSync } from 'node:fs';
import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  browserOf,
  dumpSchema,
  Installation,
  launchChromium,
  Partner,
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
/** The API is on 127.0.0.1, which to a browser is another site. */
let dashboardUrl: string;

function configure({ configFile }: Installation, changes: object) {
  writeFileSync(configFile, JSON.stringify({ ...JSON.parse(readFileSync(configFile, 'utf8')), ...changes }));
}

async function restart(changes: object, env = {}) {
  configure(tollgate, changes);
  for (const one of tollgate.processes) {
    await one.kill();
    Object.assign(one.env, env);
    await one.start();
  }
}

beforeAll(async () => {
  [upstream, mailbox] = await Promise.all([startUpstream(), startMailbox()]);
  tollgate = await Installation.start({
    env: { SMTP_URL: mailbox.url },
    config: {
      scopes: {
        'events.read': { description: 'Read <events> & their history' },
        profile: { description: 'Edit the company profile' },
      },
      routes: [
        { path: '/', upstream: upstream.url, auth: ['none'] },
        { path: '/events', upstream: upstream.url, scopes: ['events.read'], auth: ['oauth', 'dashboard'] },
      ],
    },
    prepare: (installation) => {
      dashboardUrl = installation.url.replace('127.0.0.1', 'localhost');
      configure(installation, { dashboard: { url: dashboardUrl } });
    },
  });
});
afterAll(() => Promise.all([tollgate.close(), upstream.close(), mailbox.close()]));

test("the dashboard's host serves no upstream, and its cookie counts on no other", async () => {
  const person = await signIn(tollgate, await tollgate.createAccount());
  expect(person.origin).toBe(dashboardUrl);
  expect((await person.call('/v1/api-keys', { body: { name: 'k' } })).status).toBe(201);
  expect((await person.call('/')).headers.location).toBe('/dashboard');
  for (const path of ['/page.html', '/events', '/oauth/jwks']) expect((await person.call(path)).status).toBe(404);
  expect((await person.call('/page.html', { headers: { host: 'LOCALHOST.:1' } })).status).toBe(404);
  expect(upstream.seen).toEqual([]);

  const apiHost = { host: new URL(tollgate.url).host };
  for (const headers of [apiHost, { origin: tollgate.url }, { ...apiHost, origin: tollgate.url }])
    expect((await person.call('/v1/api-keys', { headers })).error).toBe('credential_not_allowed');
  expect((await tollgate.call('/events', { bearer: person.token })).status).toBe(200);
  expect((await tollgate.call('/dashboard/api/me')).json.url).toBe('/dashboard/api/me');
});

test('in Chromium a person signs in, comes back, picks an account by keyboard and connects an app', async () => {
  const [email, name] = ['ada@example.com', 'Reports <img src=x> "Pro"'];
  const first = await tollgate.createAccount({ name: '<b>Acme</b>' });
  await tollgate.createAccount({ name: 'Globex', email });
  await tollgate.adminOrThrow('POST', `/accounts/${first}/members`, { email, role: 'viewer' });
  await mailbox.takeLink(email);
  const callback = `${upstream.url}/callback`;
  const partner = await Partner.register(tollgate, {
    name,
    redirectUris: [callback],
    scopes: ['events.read', 'usage.read'],
  });
  const begun = await partner.begin('openid email events.read usage.read', { redirect_uri: callback });

  const browser = await launchChromium();
  try {
    const context = await browser.newContext({ viewport: { width: 375, height: 760 } });
    const page = await context.newPage();
    await page.goto(begun.url);
    await page.getByLabel('Email').fill(email);
    await page.keyboard.press('Enter');
    const link = await mailbox.takeLink(email);
    await page.goto('about:blank');
    await page.goto(link);
    await page.getByText(email).first().waitFor();
    await page.keyboard.press('Enter');
    await page.waitForURL(`${dashboardUrl}/dashboard/consent/*`);
    const [cookie] = await context.cookies(dashboardUrl);

    const shown = await page.reload();
    expect(shown?.headers()['content-security-policy']).toMatch(
      /^default-src 'none'; style-src 'sha256-[^;]+; base-uri 'none'; frame-ancestors 'none'$/,
    );
    expect(await page.getByRole('heading').innerText()).toBe(`${name} wants to use your Tollgate account`);
    expect(await page.getByLabel('Read <events> & their history').isChecked()).toBe(true);
    expect(await page.getByLabel('<b>Acme</b>').isChecked()).toBe(false);
    expect(await page.evaluate('getComputedStyle(document.querySelector("main")).maxWidth')).toBe('460px');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
    for (const colorScheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme });
      expect((await new AxeBuilder({ page }).setLegacyMode().analyze()).violations).toEqual([]);
    }

    for (const key of ['Tab', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
    await page.waitForURL(`${callback}?*`);
    const tokens = await partner.exchange(new URL(page.url()), begun);
    expect(tokens.claims()?.account_id).toBe(first);
    expect(tokens.scope?.split(' ').sort()).toEqual(['email', 'openid', 'usage.read']);

    await page.goto((await partner.begin('events.read', { redirect_uri: callback, response_mode: 'form_post' })).url);
    await page.getByRole('button', { name: 'Allow' }).click();
    await page.waitForURL(callback);
    expect(await page.innerText('body')).toContain('code=');

    await page.goto((await partner.begin('events.read', { redirect_uri: callback })).url);
    await page.getByRole('button', { name: 'Sign in as someone else' }).click();
    await page.waitForURL(/sign-in\?next=/);
    expect((await tollgate.call('/v1/api-keys', { bearer: cookie?.value })).error).toBe('invalid_token');
  } finally {
    await browser.close();
  }
});

test('an API scope that is named like an identity scope needs registration and consent like any other', async () => {
  const member = await signIn(tollgate, await tollgate.createAccount());
  const unregistered = await (await Partner.register(tollgate, {})).begin('profile');
  expect((await browserOf(tollgate, member).follow(unregistered.url)).url).toContain('error=invalid_scope');
  const partner = await Partner.register(tollgate, { scopes: ['profile'] });
  const page = await browserOf(tollgate, member).follow((await partner.begin('profile')).url);
  expect(page.reply.text).toContain('Edit the company profile');
  expect((await partner.connect(member, 'openid profile', { scope: [] })).scope).toBe('openid');
});

test('the signing key and tokens outlive a rotation of TOLLGATE_SECRET, and OAuth can be switched off', async () => {
  const partner = await Partner.register(tollgate, { scopes: ['events.read'] });
  const { access_token: bearer } = await partner.connect(
    await signIn(tollgate, await tollgate.createAccount()),
    'events.read',
  );
  const sealedKey = async () => /^\(jwk_.*/m.exec(await dumpSchema(tollgate.env.DATABASE_URL ?? '', 'sessions'))?.[0];
  const [keys, sealed] = [(await tollgate.call('/oauth/jwks')).json, await sealedKey()];
  const newer = 'n'.repeat(48);

  await restart({ oauth: { enabled: false } }, { TOLLGATE_SECRET: `${newer},${tollgate.env.TOLLGATE_SECRET}` });
  for (const path of ['/oauth/jwks', '/.well-known/openid-configuration'])
    expect((await tollgate.call(path)).json.url).toBe(path);
  expect((await tollgate.call('/events', { bearer })).error).toBe('invalid_token');
  await until(async () => (await sealedKey()) !== sealed);

  await restart({ oauth: {}, dashboard: { url: 'https://dashboard.example' } }, { TOLLGATE_SECRET: newer });
  expect((await tollgate.call('/oauth/jwks')).json).toEqual(keys);
  expect((await tollgate.call('/events', { bearer })).status).toBe(200);
});

test('over HTTPS the cookie is bound to its host', async () => {
  const person = await signIn(tollgate, await tollgate.createAccount());
  expect((await person.call('/v1/api-keys', { headers: { origin: 'http://dashboard.example' } })).status).toBe(403);
  expect((await person.call('/v1/api-keys')).status).toBe(200);
  const { headers } = await person.call('/dashboard/api/sign-out', { method: 'POST' });
  expect(headers['set-cookie']?.[0]).toMatch(/^__Host-tollgate_session=;.* Secure/);
});

test("with the dashboard switched off, its paths are the upstream's", async () => {
  await restart({ dashboard: { enabled: false } });
  for (const path of ['/dashboard', '/oauth/token']) expect((await tollgate.call(path)).json.url).toBe(path);
  const link = await tollgate.admin('POST', `/accounts/${await tollgate.createAccount()}/login-links`, {});
  expect(link.json.message).toContain('dashboard.enabled');
});
