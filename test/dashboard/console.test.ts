import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { button, codeIn, gone, goTo, startHarness, row, see, submit, type Harness } from './harness.ts';

let harness: Harness;
beforeAll(async () => {
  harness = await startHarness();
});
afterEach(() => harness.cleanUp());
afterAll(() => harness.close());

describe('the operator', () => {
  test('finds an account by its key, learns why it is refused, and puts that right', async () => {
    const { tollgate } = harness;
    const accountId = await tollgate.createAccount({ name: 'Stuck Ltd', plan: 'prepaid' });
    const { rawKey } = await tollgate.createKey({ name: 'Main' }, accountId);
    expect(await harness.outcome(rawKey)).toBe('insufficient_credits');
    await tollgate.createAccount({ name: 'Bystander' });
    const page = await harness.console();
    await see(page, 'Bystander');
    await page.getByLabel('Find an account').fill(rawKey.slice(0, 16));
    await gone(page.getByText('Bystander'));
    await page.getByRole('link', { name: 'Stuck Ltd' }).click();
    const diagnosis = page.getByRole('region', { name: 'Diagnosis' });
    await see(diagnosis, 'Out of credit');
    await see(row(page, 'Insufficient credits'), 'Main');

    await submit(page, 'Grant credit', { 'Amount in USD': '5' });
    await see(diagnosis, 'Nothing blocks this account');
    expect(await harness.outcome(rawKey)).toBe('served');
    await submit(page, 'Suspend', {}, 'Suspend account');
    await see(diagnosis, 'The account is suspended by support');
    expect(await harness.outcome(rawKey)).toBe('key_suspended');
    await button(page, 'Restore').click();
    await see(diagnosis, 'Nothing blocks this account');
    await submit(page, 'Issue a key', { Name: 'By hand' }, 'Create key');
    expect(await harness.outcome(await codeIn(page, 'Secret key'))).toBe('served');
    await button(page, 'Done').click();

    await goTo(page, 'API keys', 'Account');
    await button(page, 'Main').click();
    await submit(page, 'Suspend or restore', {}, 'Apply');
    await see(row(page, 'Main'), 'Suspended');
    await goTo(page, 'Overview', 'Account');
    await see(diagnosis, 'The key Main is suspended by support');
    await submit(page, 'Erase', { "Type the account's name to confirm": 'Stuck Ltd' }, 'Erase account');
    await see(page, 'Bystander');
    expect((await tollgate.admin('GET', `/accounts/${accountId}`)).status).toBe(404);
  });

  test('is told of a missing subscription, a missing key and a spent quota', async () => {
    const { tollgate } = harness;
    const page = await harness.console();
    await submit(page, 'Create account', { Name: 'Unpaid', 'Contact email': 'unpaid@example.com', Plan: 'pro' });
    await see(page, 'There is no subscription');
    await see(page, 'The account has no working key');
    const { accountId, rawKey } = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'tiny' }));
    await harness.outcome(rawKey);
    await page.goto(`${tollgate.adminUrl}/console/accounts/${accountId}`);
    await see(page, 'The quota is used up');
  });

  test('is told of a meter that the upstream does not report', async () => {
    const { tollgate } = harness;
    const { routes } = JSON.parse(readFileSync(tollgate.configFile, 'utf8'));
    const metered = { path: '/extract', upstream: routes[0].upstream, meters: { pages: { header: 'X-Pages' } } };
    await tollgate.reload({ routes: [...routes, metered] });
    const { headers } = await tollgate.call('/extract', { key: (await tollgate.createKey()).rawKey });
    await until(async () => (await tollgate.adminOrThrow('GET', '/unreadable-usage')).meters.length > 0);
    await see(await harness.console(), `pages on /extract: 1 call. The last was ${headers['x-request-id']}`);
  });

  test('gives an account limits of its own, and takes them back', async () => {
    const { tollgate } = harness;
    const { accountId, rawKey } = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'tiny' }));
    const calls = async () => [await harness.outcome(rawKey), await harness.outcome(rawKey)];
    expect(await calls()).toEqual(['served', 'quota_exceeded']);
    const page = await harness.console(`/accounts/${accountId}`);
    const limits = page.getByRole('region', { name: 'Limits' });
    await submit(page, 'Change limits', { 'Rate limits': '1,000/1m', Quota: '5000', 'Most keys': '7' }, 'Save');
    await see(page.getByRole('alert'), 'write "1,000/1m" as a number of calls');
    await page.getByLabel('Rate limits', { exact: true }).fill('1 / d,50/1s');
    await button(page, 'Save').click();
    await see(limits, '1 call in 1d, 50 calls in 1s');
    await see(limits, '5,000 a month');
    await see(page, 'Nothing blocks this account');
    expect(await calls()).toEqual(['served', 'rate_limited']);

    await submit(page, 'Change limits', { 'Rate limits': '', Quota: '' }, 'Save');
    await see(page, 'The quota is used up');
    expect((await tollgate.adminOrThrow('GET', `/accounts/${accountId}`)).overrides).toEqual({ maxKeys: 7 });
  });

  test('settles Stripe events and dead letters, and registers a client', async () => {
    await Promise.all([
      harness.unknownPriceEvent(),
      harness.deadLetter(await harness.tollgate.createAccount(), 'bounce@example.com'),
    ]);
    const page = await harness.console('/stripe-events');
    await button(row(page, 'Unknown price').first(), /^Dismiss/).click();
    await button(page, 'Dismissed').click();
    await see(page.getByRole('table'), 'price_other');

    await goTo(page, 'Dead letters');
    harness.mailbox.refusals.clear();
    await button(row(page, '550'), /^Replay/).click();
    await harness.mailbox.take('bounce@example.com');
    await see(page, 'No dead letters');

    await goTo(page, 'OAuth clients');
    await submit(
      page,
      'Register client',
      { Name: 'Farm app', 'Redirect URIs': 'https://farm.example/back' },
      'Register',
    );
    const clientId = await codeIn(page, 'Client id');
    expect((await codeIn(page, 'Client secret')).length).toBeGreaterThan(20);
    expect(await harness.tollgate.adminOrThrow('GET', `/oauth-clients/${clientId}`)).toMatchObject({
      name: 'Farm app',
    });
  });

  test('pages through a long list', async () => {
    const accountId = await harness.tollgate.createAccount();
    const post = (path: string, body: object) =>
      harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}${path}`, body);
    await post('/webhook-endpoints', { url: harness.receiver.url, events: ['storm.*'] });
    for (let number = 1; number <= 21; number++) await post('/events', { type: `storm.number_${number}` });
    const page = await harness.console(`/accounts/${accountId}/webhooks`);
    await button(page, 'Show more').waitFor();
    expect(await row(page, 'storm.number').count()).toBe(20);
    await button(page, 'Show more').click();
    await gone(button(page, 'Show more'));
    expect(await row(page, 'storm.number').count()).toBe(21);
  });

  test('needs the token, which only the tab keeps', async () => {
    const page = await harness.console();
    const stored = () => page.evaluate(() => [sessionStorage.length, localStorage.length, document.cookie]);
    expect(await stored()).toEqual([1, 0, '']);
    await button(page, 'Lock the console').click();
    expect(await stored()).toEqual([0, 0, '']);
    await page.getByLabel('Admin token').fill('wrong');
    await button(page, 'Open the console').click();
    await see(page, 'That is not the admin token');
  });
});
