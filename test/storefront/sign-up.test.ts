import { exec } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { followLink, Partner, redeemLink, signIn } from '@tollgate/testing';
import type { Page } from 'playwright-core';
import { button, codeIn, see } from '../dashboard/harness.ts';
import { inspect } from '../dashboard/inspect.ts';
import { openShop, pressByKeyboard, type Shop } from './harness.ts';

let shop: Shop;
beforeAll(async () => void (shop = await openShop({ withTurnstile: true })));
afterEach(() => shop.cleanUp());
afterAll(() => shop.close());

const solve = (hostname = '127.0.0.1') => shop.turnstile.solve({ hostname, action: 'sign_up' });
const signUp = (body: object, headers: Record<string, string> = { 'cf-turnstile-token': solve() }) =>
  shop.tollgate.call('/dashboard/api/sign-up', { body, headers });
const accountsLike = async (search: string) =>
  (await shop.tollgate.adminOrThrow('GET', `/accounts?search=${search}`)).accounts;

async function linkFor(email: string, fields = {}) {
  expect((await signUp({ email, ...fields })).status).toBe(202);
  return shop.mailbox.takeLink(email.toLowerCase(), /^(Sign in|Finish)/);
}

describe('the price list', () => {
  test("needs no key, has Stripe's prices, and hides what a visitor cannot get", async () => {
    expect((await shop.tollgate.call('/manage/billing/plans')).data.plans).toMatchObject([
      { plan: 'free', title: 'Hobby', default: true, rateLimits: [{ limit: 60, window: '1m' }] },
      { plan: 'prepaid', pricePerCallExact: '0.25', trialCalls: 10, meterPrices: [{ amountExact: '15', per: 1_000 }] },
      { plan: 'pro', prices: [{ amountMinor: 2_900, interval: 'month' }], includedMinor: 2_000, trialDays: 7 },
    ]);
    expect((await shop.tollgate.call('/manage/billing')).status).toBe(401);
  });

  test("is served on a dashboard's own host too", async () => {
    const dashboard = { signInRateLimits: [{ limit: 10_000, window: '1m' }], examplePath: '/forecasts' };
    await shop.tollgate.reload({ dashboard: { ...dashboard, url: 'http://shop.localhost' } });
    const reply = await shop.tollgate.call('/manage/billing/plans', { headers: { host: 'shop.localhost' } });
    await shop.tollgate.reload({ dashboard });
    expect(reply.data.plans).toHaveLength(3);
  });
});

describe('signing up', () => {
  test('makes the account only when the link is used, on the default plan', async () => {
    const link = await linkFor('Ada@example.com', { name: 'Visit evil.example', plan: 'pro' });
    const [mail] = shop.mailbox.to('ada@example.com');
    expect(mail!.text + mail!.html).not.toContain('evil');
    expect(mail!.html).toContain(`<img src="${shop.tollgate.url}/dashboard/logo"`);
    expect(mail!.html).toMatch(/background:#[0-9a-f]{4}00;color:#000000/);
    expect(mail!.text).toContain('Get help: help@example.com');
    expect(await accountsLike('ada@')).toEqual([]);

    const { me } = await followLink(shop.tollgate, link);
    expect(me).toMatchObject({ role: 'admin', email: 'ada@example.com', next: '/dashboard/start?plan=pro' });
    expect(await accountsLike('ada@')).toMatchObject([{ name: 'Visit evil.example', plan: 'free' }]);
    expect((await redeemLink(shop.tollgate, link)).error).toBe('invalid_token');
  });

  test('answers alike for a known mailbox, which is sent a sign-in link to its one account', async () => {
    const accountId = await shop.tollgate.createAccount({ email: 'known+work@example.com' });
    const [known, unknown] = [await signUp({ email: 'KNOWN+2@example.com' }), await signUp({ email: 'u@example.com' })];
    expect([known.status, known.text]).toEqual([202, unknown.text]);
    const link = await shop.mailbox.takeLink('known+work@example.com', /^Sign in/);
    expect((await followLink(shop.tollgate, link)).me.accountId).toBe(accountId);
    expect(shop.mailbox.to('known+2@example.com')).toEqual([]);
  });

  test('gives a mailbox one account when its links are used at once', async () => {
    const links = [];
    for (const local of ['race.r', 'race.r+a', 'racer+b']) links.push(await linkFor(`${local}@gmail.com`));
    const replies = await Promise.all(links.map((link) => redeemLink(shop.tollgate, link)));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
    expect(await accountsLike('gmail.com')).toHaveLength(1);
  });

  test('gives no second account after a change of address, but does after an erasure', async () => {
    const { me, call } = await followLink(shop.tollgate, await linkFor('mover@example.com'));
    await call('/manage/members', { body: { email: 'victim@example.com', role: 'admin' } });
    await shop.mailbox.take('victim@example.com', /invited/);
    expect((await call('/manage/account', { method: 'PATCH', body: { email: 'victim@example.com' } })).status).toBe(
      200,
    );
    expect((await followLink(shop.tollgate, await linkFor('mover@example.com'))).me.accountId).toBe(me.accountId);
    // Naming somebody as its contact does not make an account theirs.
    await signUp({ email: 'victim@example.com' });
    const victim = await followLink(shop.tollgate, await shop.mailbox.takeLink('victim@example.com', /^Finish/));
    expect(victim.me.accountId).not.toBe(me.accountId);

    await shop.tollgate.adminOrThrow('DELETE', `/accounts/${me.accountId}`);
    expect((await followLink(shop.tollgate, await linkFor('mover+2@example.com'))).me.accountId).not.toBe(me.accountId);
  });

  test('cannot flood a mailbox, and does not say when it holds back', async () => {
    for (let tag = 0; tag < 12; tag++) expect((await signUp({ email: `flood+${tag}@example.com` })).status).toBe(202);
    await shop.mailbox.take('flood+4@example.com');
    await linkFor('after-the-flood@example.com');
    expect(shop.mailbox.mails.filter(({ to }) => to[0]!.startsWith('flood+')).length).toBeLessThanOrEqual(5);
  });

  test('refuses bad input, other sites, and a challenge that is missing, used or from elsewhere', async () => {
    const body = { email: 'refused@example.com' };
    const used = { 'cf-turnstile-token': solve() };
    await signUp({ email: 'first@example.com' }, used);
    const replies = await Promise.all([
      signUp({ email: 'nobody' }),
      signUp({ ...body, name: 'two\nlines' }),
      ...['secret', 'staff', 'constructor'].map((plan) => signUp({ ...body, plan })),
      signUp(body, { 'cf-turnstile-token': solve(), origin: 'https://other.example' }),
      signUp(body, {}),
      signUp(body, used),
      signUp(body, { 'cf-turnstile-token': solve('other.example') }),
    ]);
    expect(replies.map(({ error }) => error)).toEqual([
      ...Array(5).fill('invalid_request'),
      'credential_not_allowed',
      'turnstile_token_missing',
      'turnstile_verify_failed',
      'turnstile_hostname_mismatch',
    ]);
    expect(replies[2]!.json.message).toContain('(free, prepaid, pro)');
  });

  test('is a 404 once it is switched off, and its links are void', async () => {
    const link = await linkFor('late@example.com');
    await shop.tollgate.reload({ storefront: undefined });
    const replies = await Promise.all([
      signUp({}),
      shop.tollgate.call('/manage/billing/plans'),
      shop.tollgate.call('/dashboard/logo'),
      redeemLink(shop.tollgate, link),
    ]);
    await shop.tollgate.reload({ storefront: shop.storefront });
    expect(replies.map(({ status }) => status)).toEqual([404, 404, 404, 401]);
  });
});

describe('the brand', () => {
  test('only the sign-up page may load the widget', async () => {
    const policyOf = async (page: string) =>
      (await shop.tollgate.call(`/dashboard/${page}`)).headers['content-security-policy'];
    expect(await policyOf('sign-up')).toContain(`frame-src ${new URL(shop.turnstile.scriptUrl).origin}`);
    expect(await policyOf('pricing')).not.toContain('http');
  });

  test('an SVG logo runs no script when it is opened by its address', async () => {
    const page = await shop.visit('/dashboard/logo');
    expect(await page.evaluate(() => [document.querySelectorAll('script').length, 'ran' in window])).toEqual([
      1,
      false,
    ]);
    shop.pageErrors.length = 0;
  });

  test('a broken logo is refused by check and by a reload, with its cause', async () => {
    writeFileSync(join(shop.tollgate.folder, 'cut.svg'), '<svg xmlns="http://www.w3.org/2000/svg"><g>');
    const cause = /cut\.svg: the SVG is cut short/;
    await expect(shop.tollgate.reload({ storefront: { logo: 'cut.svg' } })).rejects.toThrow(cause);
    const check = await shop.tollgate.command('check', '--config', shop.tollgate.configFile);
    shop.tollgate.configure({ storefront: shop.storefront });
    expect(check).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
  });

  test('the consent screen has it', async () => {
    const partner = await Partner.register(shop.tollgate, { name: 'Route Planner', scopes: ['forecasts.read'] });
    const { cookie } = await signIn(shop.tollgate, await shop.tollgate.createAccount());
    const page = await shop.visit('/dashboard/pricing');
    const [name, value] = cookie.split('=');
    await page.context().addCookies([{ name: name!, value: value!, url: shop.tollgate.url }]);
    await page.goto((await partner.begin('forecasts.read')).url);
    await see(page, 'Route Planner');
    expect(await page.locator('img').evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(0);
    await inspect(page, 'storefront consent');
  });
});

describe('a stranger', () => {
  const pasted = async (page: Page) =>
    (await promisify(exec)(`${await codeIn(page, 'Try it')} --noproxy '*' -so /dev/null -w '%{http_code}'`)).stdout;
  const challengeSolved = (page: Page) => page.frameLocator('iframe').getByText('lets you pass').waitFor();

  test('subscribes and makes a first call by keyboard alone', async () => {
    const page = await shop.visit('/dashboard/pricing');
    const pro = page.getByRole('listitem', { name: 'Pro', exact: true });
    expect(await pro.innerText()).toMatch(/For <b>production<\/b>\s+\$29 a month[^]*7 days free[^]*\$20\.00 of usage/);
    await see(page.getByRole('region', { name: 'Usage on Pro' }), '$0.004');
    await page.emulateMedia({ colorScheme: 'dark' });
    const behindLogo = await page.locator('.logo').evaluate((logo) => getComputedStyle(logo).backgroundColor);
    expect(behindLogo).toBe('rgb(255, 255, 255)');
    await inspect(page, 'storefront pricing');
    await pressByKeyboard(page, pro.getByRole('link'));

    await challengeSolved(page);
    await see(page, 'Change plan');
    await inspect(page, 'storefront sign-up');
    await page.keyboard.type('grace@example.com');
    await page.keyboard.press('Tab');
    await page.keyboard.type('Harbour Logistics\n');
    await see(page, 'Check your mail');
    const mail = await shop.mailbox.take('grace@example.com');
    await page.goto(mail.link);
    await button(page, 'Create account').waitFor();
    await inspect(page, 'storefront link');
    await pressByKeyboard(page, button(page, 'Create account'));

    await see(page, 'This comes after the payment');
    await inspect(page, 'storefront payment');
    await pressByKeyboard(page, button(page, 'Continue to payment'));
    await pressByKeyboard(page, button(page, 'Pay'));
    await pressByKeyboard(page, button(page, 'Create my key'));
    expect(await pasted(page)).toBe('200');
    await inspect(page, 'storefront key');
    expect(await accountsLike('grace@')).toMatchObject([{ name: 'Harbour Logistics', plan: 'pro' }]);

    // A mail program is another origin.
    shop.upstream.handlers.inbox = (_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end();
    await page.goto(`${shop.upstream.url}/inbox`);
    await page.setContent(mail.html);
    expect(await page.locator('img').evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(0);
    await inspect(page, 'storefront mail');
  }, 180_000);

  test('starts for free on a phone after a typo, and then buys credit', async () => {
    const page = await shop.visit('/dashboard/pricing', 375);
    await page.getByRole('link', { name: 'Start for free' }).click();
    await challengeSolved(page);
    await page.getByLabel('Email').fill('lin');
    const secondChallenge = page.waitForEvent('frameattached');
    await button(page, 'Sign up').click();
    await see(page, 'must be an email address');
    await secondChallenge;
    await challengeSolved(page);
    await page.getByLabel('Email').fill('lin@example.com');
    await button(page, 'Sign up').click();
    await page.goto(await shop.mailbox.takeLink('lin@example.com'));
    await button(page, 'Create account').click();
    await button(page, 'Create my key').click();
    expect(await pasted(page)).toBe('200');

    await page.getByRole('link', { name: 'Compare plans' }).click();
    await page.getByRole('link', { name: 'Dashboard' }).waitFor();
    await page.getByRole('link', { name: 'Choose Prepaid' }).click();
    await page.getByLabel('Amount in USD').fill('10');
    await button(page, 'Continue to payment').click();
    await button(page, 'Pay').click();
    await button(page, 'Create my key').click();
    expect(await pasted(page)).toBe('200');
    expect(await accountsLike('lin@')).toMatchObject([{ plan: 'prepaid' }]);
  }, 120_000);
});
