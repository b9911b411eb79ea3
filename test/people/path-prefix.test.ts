import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  freePort,
  Installation,
  launchChromium,
  redeemLink,
  startMailbox,
  startUpstream,
  type Mailbox,
  type Upstream,
} from '@tollgate/testing';
import * as oidc from 'openid-client';

const PREFIX = '/acme/api';
let tollgate: Installation;
let mailbox: Mailbox;
let partnerSite: Upstream;
let publicUrl: string;
/** What reached the rest of the host. */
const strays: string[] = [];

const proxy = createServer((incoming, response) => {
  const { url = '', method, headers } = incoming;
  if (!url.startsWith(`${PREFIX}/`)) {
    if (url !== '/favicon.ico') strays.push(url);
    return void response.writeHead(404).end();
  }
  const forwarded = request(tollgate.url + url.slice(PREFIX.length), { method, headers }, (answer) =>
    answer.pipe(response.writeHead(answer.statusCode!, answer.rawHeaders)),
  );
  incoming.pipe(forwarded.on('error', () => response.destroy()));
});

beforeAll(async () => {
  const port = await freePort();
  publicUrl = `http://127.0.0.1:${port}${PREFIX}`;
  [mailbox, partnerSite] = await Promise.all([startMailbox(), startUpstream()]);
  await once(proxy.listen(port, '127.0.0.1'), 'listening');
  tollgate = await Installation.start({
    env: { SMTP_URL: mailbox.url },
    config: { publicUrl, routes: [{ path: '/events', upstream: partnerSite.url }] },
  });
});
afterAll(() => {
  proxy.close().closeAllConnections();
  return Promise.all([tollgate.close(), mailbox.close(), partnerSite.close()]);
});

test('in Chromium, signing in, consent and the dashboard all stay below the path of publicUrl', async () => {
  const email = 'ada@example.com';
  const accountId = await tollgate.createAccount({ email });
  await tollgate.createKey({ name: 'Production' }, accountId);
  const callback = `${partnerSite.url}/callback`;
  const client = { name: 'App', type: 'public', redirectUris: [callback] };
  const { clientId } = await tollgate.adminOrThrow('POST', '/oauth-clients', client);
  const execute = [oidc.allowInsecureRequests];
  const partner = await oidc.discovery(new URL(publicUrl), clientId, undefined, oidc.None(), { execute });
  const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
  const authorize = oidc.buildAuthorizationUrl(partner, {
    redirect_uri: callback,
    scope: 'openid',
    code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: 'S256',
  });

  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const cookies: Promise<string[]>[] = [];
    page.on('response', (response) => cookies.push(response.headerValues('set-cookie').catch(() => [])));
    const signInByMail = async () => {
      await page.getByLabel('Email').fill(email);
      await page.keyboard.press('Enter');
      const link = await mailbox.takeLink(email);
      await page.goto('about:blank');
      await page.goto(link);
      await page.getByRole('button', { name: 'Sign in' }).click();
    };
    await page.goto(authorize.href);
    await signInByMail();
    await page.getByRole('button', { name: 'Allow' }).click();
    await page.waitForURL(`${callback}?*`);
    const tokens = await oidc.authorizationCodeGrant(partner, new URL(page.url()), { pkceCodeVerifier });
    expect(tokens.claims()).toMatchObject({ iss: publicUrl, account_id: accountId });

    await page.goto(authorize.href);
    await page.getByRole('button', { name: 'Sign in as someone else' }).click();
    await page.waitForURL(`${publicUrl}/dashboard/sign-in?next=*`);
    await page.goto(`${publicUrl}/dashboard/keys`);
    await signInByMail();
    await page.getByText('Production').first().waitFor();
    expect(page.url()).toBe(`${publicUrl}/dashboard/keys`);
    await page.getByRole('button', { name: 'Sign out', exact: true }).click();
    await page.waitForURL(`${publicUrl}/dashboard/sign-in`);

    const set = (await Promise.all(cookies)).flat();
    expect(set.length).toBeGreaterThan(3);
    const ofOAuth = set.filter((cookie) => !cookie.startsWith('tollgate_session='));
    expect(ofOAuth.filter((cookie) => !new RegExp(`; path=${PREFIX}`, 'i').test(cookie))).toEqual([]);
    expect(strays).toEqual([]);
  } finally {
    await browser.close();
  }
});

test("mail and the redirect keep the path of the dashboard's own URL, and the cookie its __Host- prefix", async () => {
  const url = 'https://app.example/portal';
  await tollgate.reload({ dashboard: { url } });
  const accountId = await tollgate.createAccount({ email: 'grace@example.com' });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' });
  expect(await mailbox.takeLink('grace@example.com')).toBe(`${url}/dashboard`);

  const link = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/login-links`, {});
  const { headers, data } = await redeemLink(tollgate, link.url);
  expect(data.next).toBe('/portal/dashboard');
  expect(headers['set-cookie']?.[0]).toMatch(/^__Host-tollgate_session=.* Path=\/;.* Secure/);
  const own = { host: 'app.example', cookie: headers['set-cookie']![0].split(';')[0] };
  expect((await tollgate.call('/v1/api-keys', { headers: own })).status).toBe(200);
  expect((await tollgate.call('/', { headers: own })).headers.location).toBe('/portal/dashboard');
  expect((await tollgate.call('/dashboard', { headers: own })).text).toContain('src="/portal/dashboard/assets/');
});
