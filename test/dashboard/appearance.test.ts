import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { Partner, signIn, until } from '@tollgate/testing';
import type { Page } from 'playwright-core';
import { BASE, button, dialog, goTo, startHarness, see, submit, type Harness } from './harness.ts';
import { inspect, problems, VIEWPORTS } from './inspect.ts';

let harness: Harness;
let accountId: string;

async function inspectPages(page: Page, prefix: string, names: string[], menu?: string) {
  for (const name of names) {
    await goTo(page, name, menu);
    await page.getByRole('heading', { name, exact: true }).waitFor();
    await inspect(page, `${prefix} ${name}`);
    expect(await page.getByRole('alert').allInnerTexts()).toEqual([]);
  }
}

beforeAll(async () => {
  harness = await startHarness();
  const { tollgate, receiver } = harness;
  accountId = await tollgate.createAccount({
    name: 'Harbour Logistics',
    email: 'ops@harbour.example',
    plan: 'prepaid',
  });
  const post = (path: string, body?: object) => tollgate.adminOrThrow('POST', `/accounts/${accountId}${path}`, body);
  await post('/credits', { amountMinor: 25_000, note: 'Welcome credit' });
  const { endpointId } = await post('/webhook-endpoints', {
    url: `${receiver.url}/${'long'.repeat(20)}`,
    description: 'Operations',
  });
  await post(`/webhook-endpoints/${endpointId}/test`);
  const { rawKey, keyId } = await post('/api-keys', { name: 'Production' });
  await post('/api-keys', { name: 'Tracking page', type: 'publishable', allowedOrigins: ['https://harbour.example'] });
  await post('/api-keys', { name: 'W'.repeat(100) });
  await post(`/api-keys/${keyId}/rotate`, { graceSeconds: 3_600 });
  for (const path of ['/forecasts', '/forecasts', '/forecasts', '/alerts']) await harness.outcome(rawKey, path);
  const partner = await Partner.register(tollgate, { name: 'Route Planner', scopes: ['forecasts.read', 'usage.read'] });
  await partner.connect(await signIn(tollgate, accountId), 'forecasts.read usage.read');
  await Promise.all([harness.unknownPriceEvent(), harness.deadLetter(accountId, 'gone@harbour.example')]);
  await until(async () => (await tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`)).totalCallsAllTime === 3);
});
afterEach(async () => {
  await harness.cleanUp();
  expect(problems.splice(0)).toEqual([]);
});
afterAll(() => harness.close());

const SECTIONS = ['Overview', 'API keys', 'Usage', 'Billing', 'Webhooks', 'Members', 'Connected apps', 'Audit log'];
const CONSOLE = ['Accounts', 'Stripe events', 'Dead letters', 'OAuth clients', 'Webhooks', 'Audit log'];
const LONG_TIMEOUT_MS = 300_000;

test('an inspection notices a faulty page, in each viewport', async () => {
  const page = await harness.visit(`${harness.tollgate.url}/dashboard/sign-in`);
  await page
    .getByRole('heading')
    .evaluate(({ style }) => Object.assign(style, { opacity: '0.2', width: '2000px' }) && null);
  await inspect(page, 'faulty');
  const found = problems.splice(0).join();
  for (const { name } of VIEWPORTS) expect(found).toMatch(new RegExp(`${name}: color-contrast.*${name}: too wide`));
});

test('the pages before signing in', async () => {
  const page = await harness.visit(`${harness.tollgate.url}/dashboard`);
  await page.getByLabel('Email').waitFor();
  await inspect(page, 'sign-in');
  await page.goto((await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/login-links`, {})).url);
  await see(page, 'Continue to');
  await inspect(page, 'link');
  const newcomer = await harness.tollgate.createAccount({ email: 'new@example.com' });
  await harness.tollgate.adminOrThrow('POST', `/accounts/${newcomer}/first-key-links`);
  await page.goto(await harness.mailbox.takeLink('new@example.com'));
  await button(page, 'Reveal my key').click();
  await see(page, 'Copy it now');
  await inspect(page, 'first key');
  await page.goto(`${harness.tollgate.adminUrl}/console`);
  await page.getByLabel('Admin token').waitFor();
  await inspect(page, 'token');
});

test(
  "the dashboard's pages and dialogs",
  async () => {
    const page = await harness.dashboardOf(accountId);
    await inspectPages(page, 'dashboard', [...SECTIONS, 'Settings']);
    await goTo(page, 'API reference');
    await page.getByLabel('Find a route').fill('post keys');
    await page.getByText('Create a key', { exact: true }).click();
    await inspect(page, 'dashboard API reference');
    await goTo(page, 'API keys');
    await button(page, 'Create key').click();
    await inspect(page, 'dialog create');
    await page.getByLabel('Name').fill('Staging');
    await button(dialog(page), 'Create key').click();
    await see(page, 'Copy it now');
    await inspect(page, 'dialog secret');
    await button(page, 'Done').click();
    await goTo(page, 'Webhooks');
    await button(page, 'key.rotated').click();
    await inspect(page, 'dialog delivery');
    await button(page, 'Close').click();

    await page.setViewportSize({ width: 375, height: 800 });
    await button(page, 'Menu').click();
    await goTo(page, 'Usage');
    await page.getByRole('navigation').waitFor({ state: 'hidden' });
  },
  LONG_TIMEOUT_MS,
);

test(
  "the console's pages",
  async () => {
    const page = await harness.console(`/accounts/${accountId}`);
    await submit(page, 'Suspend', {}, 'Suspend account');
    await button(page, 'Restore').waitFor();
    await inspectPages(page, 'account', ['Overview', 'API keys'], 'Account');
    await goTo(page, 'Overview', 'Account');
    await button(page, 'Change limits').click();
    await inspect(page, 'dialog limits');
    await button(page, 'Cancel').click();
    await inspectPages(page, 'console', CONSOLE);
    await goTo(page, 'API reference');
    await page.getByLabel('Find a route').fill('dead');
    await see(page, '/admin/v1/dead-letters');
    await inspect(page, 'console API reference');
  },
  LONG_TIMEOUT_MS,
);

test('a new account is told what to do on every page', async () => {
  const page = await harness.dashboardOf(await harness.tollgate.createAccount({ plan: 'prepaid' }));
  await see(page, 'Get started');
  await inspect(page, 'empty Overview');
  const hints = {
    'API keys': 'No live keys',
    Usage: 'No calls in this period',
    Billing: 'Nothing yet',
    Webhooks: 'No endpoints',
    'Connected apps': 'No connected apps',
  };
  for (const [name, hint] of Object.entries(hints)) {
    await goTo(page, name);
    await see(page, hint);
  }
});

test.each([
  ['dashboard', [...SECTIONS, 'Settings', 'API reference']],
  ['console', CONSOLE],
])(
  'every page of the %s shows that it is loading, says why it failed, and tries again',
  async (site, names) => {
    const page = await (site === 'console' ? harness.console('/nowhere') : harness.dashboardOf(accountId, '/nowhere'));
    await see(page, 'Page not found');
    let network: PromiseWithResolvers<'up' | 'down'>;
    await page.route(new RegExp(`${BASE}/|/admin/v1/|openapi.*json`), async (route) => {
      if ((await network.promise) === 'up') return route.continue();
      return route.fulfill({
        status: 429,
        json: { success: false, error: 'RENAMED', message: 'Slow down.', requestId: 'req_1' },
      });
    });
    for (const name of names) {
      network = Promise.withResolvers();
      await page.reload();
      await goTo(page, name);
      await page.getByRole('heading', { name, exact: true }).waitFor();
      await page.getByRole('status', { name: 'Loading' }).first().waitFor();
      network.resolve('down');
      await see(page.getByRole('alert').first(), 'Slow down.');
      if (name === 'API keys') await inspect(page, 'failed API keys');

      network = Promise.withResolvers();
      network.resolve('up');
      await until(async () => {
        await button(page, 'Try again').evaluateAll((all) => all.forEach((one) => (one as HTMLElement).click()));
        return (await page.locator('[role=alert], .skeleton').count()) === 0;
      });
      await page.evaluate((path) => history.replaceState(null, '', path), `/${site}/nowhere`);
    }
  },
  LONG_TIMEOUT_MS,
);
