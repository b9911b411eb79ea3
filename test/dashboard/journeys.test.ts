import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { Partner, signIn, until } from '@tollgate/testing';
import { BASE, button, codeIn, dialog, gone, goTo, startHarness, row, see, submit, type Harness } from './harness.ts';

let harness: Harness;
beforeAll(async () => {
  harness = await startHarness();
});
afterEach(() => harness.cleanUp());
afterAll(() => harness.close());

describe('a customer', () => {
  test('signs in by mail, creates a key, calls with it, sees the call, rotates and revokes', async () => {
    await harness.tollgate.createAccount({ email: 'ada@example.com' });
    const page = await harness.visit(`${harness.tollgate.url}/dashboard/keys`);
    await page.getByLabel('Email').fill('ada@example.com');
    await button(page, 'Mail me a link').click();
    await see(page, 'Check your mail');
    const link = await harness.mailbox.takeLink('ada@example.com', /sign in/i);
    await page.goto(link);
    await button(page, 'Sign in').click();
    await see(page, 'No live keys');
    expect(await page.title()).toBe('API keys · Nimbus');

    await submit(page, 'Create key', { Name: 'Production' });
    const first = await codeIn(page, 'Secret key');
    await button(page.getByRole('group', { name: 'Try it' }), 'Copy').click();
    await see(page, 'Copied');
    const command = await page.evaluate(() => navigator.clipboard.readText());
    expect(command).toBe(`curl ${harness.tollgate.url}/forecasts \\\n  -H "X-Api-Key: ${first}"`);
    expect(await harness.outcome(first)).toBe('served');
    expect(await harness.outcome(first, '/alerts')).toBe('insufficient_scope');
    await button(page, 'Done').click();
    await row(page, 'Production').waitFor();
    expect(await page.content()).not.toContain(first);

    await goTo(page, 'Usage');
    await page.getByRole('img', { name: '2 calls by hour. Served: 1, Insufficient scope: 1.' }).waitFor();
    await button(page, 'Key').click();
    await page.getByRole('img', { name: `Production …${first.slice(-4)}: 2.` }).waitFor();
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export CSV').click()]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/,\/forecasts,served,1,1\n/);

    await goTo(page, 'API keys');
    await submit(page, 'Rotate Production', {}, 'Rotate key');
    const second = await codeIn(page, 'Secret key');
    await button(page, 'Done').click();
    const timer = row(page, 'Stops in').getByRole('timer');
    const shown = await timer.innerText();
    expect(shown).toMatch(/^[45]:\d\d$/);
    await until(async () => (await timer.innerText()) < shown);
    expect([await harness.outcome(first), await harness.outcome(second)]).toEqual(['served', 'served']);

    await button(row(page, 'Active'), 'Revoke Production').click();
    await button(page, 'Cancel').click();
    expect(await harness.outcome(second)).toBe('served');
    await button(row(page, 'Active'), 'Revoke Production').click();
    await button(page, 'Revoke key').click();
    await gone(row(page, 'Active'));
    expect([await harness.outcome(first), await harness.outcome(second)]).toEqual(['served', 'INVALID_API_KEY']);

    await button(page, 'Sign out').click();
    await page.getByLabel('Email').waitFor();
    await page.goto(link);
    await see(page, 'This link no longer works');
  });

  test('makes a publishable test key, and keeps what was typed when the server refuses it', async () => {
    const accountId = await harness.tollgate.createAccount();
    const page = await harness.dashboardOf(accountId, '/keys?environment=test');
    await button(page, 'Create key').click();
    await page.getByLabel('Name').fill('Site');
    await page.getByLabel('Type').selectOption('publishable');
    expect(await page.getByRole('checkbox').count()).toBe(1);
    await page.getByLabel('Allowed origins').fill('ftp://example.com');
    await page.getByLabel('Expires').selectOption('date');
    await page.getByLabel('Last day').fill('2099-06-15');
    await button(dialog(page), 'Create key').click();
    await see(page.getByRole('alert'), 'allowedOrigins');
    await page.getByLabel('Allowed origins').fill('https://a.example.com,\nhttps://b.example.com\n');
    await button(dialog(page), 'Create key').click();
    expect(await codeIn(page, 'Publishable key')).toMatch(/^pk_test_/);
    await button(page, 'Done').click();
    await submit(page, 'Edit Site', { Name: 'Shop' }, 'Save');
    await row(page, 'Shop').waitFor();
    expect((await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys`)).keys).toMatchObject([
      {
        name: 'Shop',
        scopes: ['forecasts.read'],
        allowedOrigins: ['https://a.example.com', 'https://b.example.com'],
        expiresAt: expect.stringMatching(/^2099-06-1[56]/),
      },
    ]);
    await button(page, 'Live').click();
    await see(page, 'No live keys');
  });

  test("limits a key, is told when the plan's limit is lower, and picks management scopes apart", async () => {
    const accountId = await harness.tollgate.createAccount({
      overrides: { rateLimits: [{ limit: 60, window: '1m' }] },
    });
    const page = await harness.dashboardOf(accountId, '/keys');
    const scopesIn = (name: string) => page.getByRole('group', { name, exact: true }).getByRole('checkbox');
    await button(page, 'Create key').click();
    await page.getByLabel('Name').fill('Batch');
    expect([await scopesIn('API scopes').count(), await scopesIn('Management scopes').count()]).toEqual([2, 0]);
    await page.getByText('Allow managing the account').click();
    await scopesIn('Management scopes').first().check();
    await page.getByText('Limit its rate').click();
    await page.getByLabel('Rate limits').fill('1000/1m');
    await button(dialog(page), 'Create key').click();
    await see(dialog(page), "the plan's limit of 60 in 1m still applies");
    const key = await codeIn(page, 'Secret key');
    await button(page, 'Done').click();

    await submit(page, 'Edit Batch', { 'Rate limits': '1/1d' }, 'Save');
    await gone(dialog(page));
    expect([await harness.outcome(key), await harness.outcome(key)]).toEqual(['served', 'rate_limited']);
    const { keys } = await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys`);
    expect(keys).toMatchObject([{ scopes: ['forecasts.read', 'keys.read'], warnings: [] }]);
  });

  test('signs out everywhere', async () => {
    const accountId = await harness.tollgate.createAccount();
    const elsewhere = await signIn(harness.tollgate, accountId);
    const page = await harness.dashboardOf(accountId);
    await submit(page, 'Sign out everywhere', {});
    await page.getByLabel('Email').waitFor();
    expect((await elsewhere.call(`${BASE}/usage`)).status).toBe(401);
  });

  test('subscribes, fails a payment, sees the banner, pays, and sees it go', async () => {
    const { accountId, rawKey } = await harness.tollgate.createKey();
    const page = await harness.dashboardOf(accountId, '/billing');
    await button(page.getByRole('listitem', { name: 'scale' }), 'Subscribe').click();
    await button(page, 'Pay').click();
    await see(page, 'Thank you');
    await button(page, 'Open billing portal').click();
    await button(page, 'Fail a payment').click();
    await page.getByRole('link', { name: 'Go back' }).click();
    await goTo(page, 'API keys');
    const banner = page.getByRole('status').filter({ hasText: 'A payment failed' });
    expect(await banner.innerText()).toMatch(
      /\$99\.00 is overdue\. Keys still work\. The next attempt is on .* suspended on/,
    );
    expect(await harness.outcome(rawKey)).toBe('served');

    const [invoice] = await Promise.all([
      page.context().waitForEvent('page'),
      page.getByRole('link', { name: 'Pay now' }).click(),
    ]);
    await button(invoice, 'Pay').click();
    await page.bringToFront();
    await gone(banner);
  });

  test('runs out of credit, tops up, and reads the ledger', async () => {
    const accountId = await harness.tollgate.createAccount({ plan: 'prepaid' });
    const page = await harness.dashboardOf(accountId);
    await see(page, 'Out of credit');
    await page.getByRole('link', { name: 'Go to billing' }).click();
    await submit(page, 'Add credit', { 'Amount in USD': '19.99' }, 'Continue to payment');
    await button(page, 'Pay').click();
    await see(row(page, 'Credit added'), '+$19.99');
    await gone(page.getByText('Out of credit'));
  });

  test('adds an endpoint, replays a failed delivery, and rotates the secret', async () => {
    const page = await harness.dashboardOf(await harness.tollgate.createAccount(), '/webhooks');
    const url = `${harness.receiver.url}/hooks`;
    await submit(page, 'Add endpoint', { URL: url });
    const secret = await codeIn(page, 'Signing secret');
    await see(dialog(page), 'Nimbus-Signature');
    await button(page, 'Done').click();
    harness.receiver.status = 500;
    await button(page, `Send test to ${url}`).click();
    await see(row(page, 'HTTP 500'), 'Failed');

    harness.receiver.status = 200;
    await button(row(page, 'HTTP 500'), /^Replay/).click();
    await see(row(page, 'HTTP 200'), 'Delivered');
    const { received } = harness.receiver;
    expect(received.map(({ event }) => event.id)).toEqual(Array(3).fill(received[0]!.event.id));
    await button(page, received[0]!.event.type).click();
    expect(await codeIn(page, 'Body, as it is signed')).toBe(received[2]!.body.toString());
    await button(page, 'Close').click();

    await button(page, 'Signing secret').click();
    expect(await codeIn(page, 'Signing secret')).toBe(secret);
    await submit(page, 'Rotate', {}, 'Rotate secret');
    await see(page, 'The earlier secret signs too');
    expect(await codeIn(page, 'Signing secret')).not.toBe(secret);
  });

  test('invites a viewer, who is offered nothing that would fail, and is signed out on removal', async () => {
    const { accountId } = await harness.tollgate.createKey({ name: 'Shared' });
    await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, {
      url: harness.receiver.url,
      events: ['quota.*'],
    });
    const admin = await harness.dashboardOf(accountId, '/members');
    await button(admin, 'Invite member').click();
    await admin.getByLabel('Email').fill('vi@example.com');
    await admin.getByRole('radio', { name: 'Viewer' }).check();
    await button(admin, 'Send invitation').click();

    const viewer = await harness.visit(await harness.mailbox.takeLink('vi@example.com'));
    await button(viewer, 'Sign in').click();
    for (const [name, loaded] of [
      ['API keys', 'Shared'],
      ['Billing', 'can change the plan'],
      ['Webhooks', 'quota.*'],
    ] as const) {
      await goTo(viewer, name);
      await see(viewer, loaded);
      expect(await viewer.locator('main .button').allInnerTexts()).toEqual([]);
    }
    expect(await viewer.getByRole('navigation').innerText()).not.toMatch(/Members|Audit|Settings|Connected/);
    await viewer.goto(`${harness.tollgate.url}/dashboard/members`);
    await see(viewer, 'This page is for admins');
    await goTo(viewer, 'Usage');

    await submit(admin, 'Remove vi@example.com', {}, 'Remove member');
    await viewer.waitForURL(/sign-in\?next=%2Fdashboard%2Fusage/);
    await goTo(admin, 'Audit log');
    await see(row(admin, 'Member removed'), 'vi@example.com');
  });

  test('switches accounts, and disconnects an app', async () => {
    const { tollgate } = harness;
    await tollgate.createAccount({ name: 'First', email: 'both@example.com' });
    const second = await tollgate.createAccount({ name: 'Second', email: 'both@example.com' });
    const partner = await Partner.register(tollgate, { name: 'Planner', scopes: ['forecasts.read'] });
    const { access_token: bearer } = await partner.connect(await signIn(tollgate, second), 'forecasts.read');
    await tollgate.call('/dashboard/api/links', {
      body: { email: 'both@example.com' },
      headers: { origin: tollgate.url },
    });
    const page = await harness.visit(await harness.mailbox.takeLink('both@example.com', /sign in/i));
    await button(page, 'Sign in').click();
    await button(page, 'Switch').click();
    await page.getByRole('radio', { name: 'Second' }).check();
    await Promise.all([page.waitForEvent('load'), button(dialog(page), 'Switch').click()]);
    await goTo(page, 'Connected apps');
    expect((await tollgate.call('/forecasts', { bearer })).status).toBe(200);
    await submit(page, 'Disconnect Planner', {}, 'Disconnect');
    await see(page, 'No connected apps');
    expect((await tollgate.call('/forecasts', { bearer })).status).toBe(401);
  });

  test('reveals the first key on a click, and only once', async () => {
    const accountId = await harness.tollgate.createAccount({ email: 'new@example.com' });
    await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/first-key-links`);
    const page = await harness.visit(await harness.mailbox.takeLink('new@example.com'));
    await button(page, 'Reveal my key').waitFor();
    expect((await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys`)).keys).toEqual([]);
    await button(page, 'Reveal my key').click();
    expect(await harness.outcome(await codeIn(page, 'Secret key'))).toBe('served');
    await page.reload();
    await button(page, 'Reveal my key').click();
    await see(page, 'This link no longer works');
  });

  test("reads a reference with this installation's paths and codes, and none of the operator's routes", async () => {
    const page = await harness.dashboardOf(await harness.tollgate.createAccount(), '/reference');
    await page.getByText('Create a key', { exact: true }).click();
    expect(await codeIn(page, 'Example')).toContain(`curl -X POST ${harness.tollgate.url}${BASE}/api-keys`);
    await see(page, 'INVALID_API_KEY');
    expect(await page.locator('main').innerText()).not.toMatch(/\/admin\/|\/v1\/|Tollgate/);
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download OpenAPI').click()]);
    const paths = Object.keys(JSON.parse(readFileSync(await download.path(), 'utf8')).paths);
    expect(paths).toContain(`${BASE}/usage`);
    expect(paths.filter((path) => !path.startsWith(BASE))).toEqual([]);
  });

  test('works by keyboard alone, and gets the focus back from a dialog', async () => {
    const page = await harness.dashboardOf(await harness.tollgate.createAccount(), '/keys');
    const focused = () => page.locator(':focus').innerText();
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await see(page, 'No live keys');
    await press('Tab');
    expect(await focused()).toBe('Skip to content');
    await press('Enter', 'Tab', 'Enter');
    await dialog(page).waitFor();
    await press('Escape');
    await gone(dialog(page));
    expect(await focused()).toBe('Create key');

    await press('Enter');
    await page.keyboard.type('Typed');
    await press('Enter');
    const key = await codeIn(page, 'Secret key');
    await press('Escape', 'Tab', 'Tab');
    expect(await focused()).toBe('Done');
    await press('Enter');
    await gone(dialog(page));
    expect(await focused()).toBe('Create key');

    await harness.outcome(key);
    await page.getByRole('link', { name: 'Overview' }).press('Enter');
    await page.getByRole('group', { name: 'Chart' }).press('Home');
    await see(page.locator('.chart-tip'), 'Served 0');
    await press('End');
    await see(page.locator('.chart-tip'), 'Served 1');
  });
});

describe('in the browser', () => {
  test('markup in a name stays text', async () => {
    const name = '<img src=x onerror=alert(1)><b>bold</b>';
    const accountId = await harness.tollgate.createAccount({ name });
    await harness.tollgate.createKey({ name }, accountId);
    await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, {
      url: harness.receiver.url,
      description: name,
      events: ['quota.*'],
    });
    const pages = [
      { page: await harness.dashboardOf(accountId), menu: 'Main' },
      { page: await harness.console(`/accounts/${accountId}`), menu: 'Account' },
    ];
    for (const { page, menu } of pages) {
      for (const section of ['API keys', 'Webhooks', 'Audit log']) {
        await goTo(page, section, menu);
        await page.getByRole('heading', { name: section }).waitFor();
        await row(page, name).first().waitFor();
        expect(await page.locator('img, b').count()).toBe(0);
      }
    }
  });

  test('the policy stops inline script, and the pages cannot be framed', async () => {
    for (const url of [`${harness.tollgate.url}/dashboard/sign-in`, `${harness.tollgate.adminUrl}/console`]) {
      const page = await harness.visit(url);
      await page.getByRole('heading').waitFor();
      await page.evaluate(() =>
        document.body.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' })),
      );
      expect(await page.evaluate('window.ran')).toBeUndefined();
      await until(() => harness.pageErrors.splice(0).some((error) => error.includes('script-src')));

      await page.goto(`${harness.tollgate.adminUrl}/healthz`);
      await page.evaluate(
        (src) => void document.body.append(Object.assign(document.createElement('iframe'), { src })),
        url,
      );
      await until(() => harness.pageErrors.splice(0).some((error) => error.includes('frame-ancestors')));
    }
  });
});
