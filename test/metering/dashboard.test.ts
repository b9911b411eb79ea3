import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { startUpstream } from '@tollgate/testing';
import { button, codeIn, dialog, goTo, see, startHarness, submit } from '../dashboard/harness.ts';

let harness, model;
beforeAll(async () => {
  const usage = { prompt_tokens: 1_000, completion_tokens: 333 };
  model = await startUpstream({
    completions: (request, response) =>
      request
        .resume()
        .on('end', () =>
          response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ choices: [], usage })),
        ),
  });
  harness = await startHarness();
  const prices = [
    { meter: 'input_tokens', amount: 15, per: 1_000_000 },
    { meter: 'output_tokens', model: 'large', amount: 1, per: 100 },
    { meter: 'output_tokens', amount: 60, per: 1_000_000 },
  ];
  await harness.tollgate.reload({
    plans: {
      free: { billing: 'free' },
      tokens: { billing: 'credits', currency: 'usd', prices },
      calls: { billing: 'credits', currency: 'usd', pricePerCall: 0.02 },
      monthly: {
        billing: 'subscription',
        stripePrices: ['price_pro'],
        currency: 'usd',
        prices,
        included: 2_000,
        quota: { limit: 5_000, per: 'day', meter: 'tokens' },
      },
    },
    routes: [{ path: '/v1/chat/completions', upstream: model.url, protocol: 'openai' }],
  });
});
afterEach(() => harness.cleanUp());
afterAll(() => Promise.all([harness?.close(), model?.close()]));

test('a customer limits a key and the account, and sees exact spend by key and model', async () => {
  const { tollgate } = harness;
  const accountId = await tollgate.createAccount({ plan: 'tokens' });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1_000 });
  const chat = async (key, name) =>
    (await tollgate.call('/v1/chat/completions', { key, body: { model: name, messages: [], max_tokens: 400 } })).status;

  const page = await harness.dashboardOf(accountId, '/keys');
  await button(page, 'Create key').first().click();
  await dialog(page).getByLabel('Name').fill('Agent');
  await dialog(page).getByText('Limit its spending').click();
  await dialog(page).getByLabel('Spend limit in USD').fill('0.05');
  await dialog(page).getByText('Limit its rate').click();
  await dialog(page).getByLabel('Open calls at once').fill('3');
  await button(dialog(page), 'Create key').click();
  const key = await codeIn(page, 'Secret key');
  await button(page, 'Done').click();
  expect([await chat(key, 'small'), await chat(key, 'large'), await chat(key, 'large')]).toEqual([200, 200, 402]);
  await button(page, 'Agent').click();
  await see(dialog(page), '$0.05 a month');
  await see(dialog(page), 'At most 3 at once');
  await page.keyboard.press('Escape');

  await goTo(page, 'Usage');
  const spend = page.getByRole('region', { name: '$0.0337998 spent' });
  await see(spend.getByRole('table', { name: 'Spend by key' }), 'Agent');
  await button(spend, 'Model').click();
  const byModel = page.getByRole('table', { name: 'Spend by model' });
  await see(byModel.getByRole('row').filter({ hasText: 'large' }), '$0.03345');
  await see(byModel.getByRole('row').filter({ hasText: 'small' }), '333 output_tokens');
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  await goTo(page, 'Settings');
  await submit(page, 'Set the limit', { 'Spend limit in USD': '20' }, 'Save');
  await see(page, '$20.00 a month');

  const [{ keyId }] = (await tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys`)).keys;
  await tollgate.command('keys', 'update', accountId, keyId, '--spend-limit', '900/day', '--max-concurrent', '0');
  expect(await tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys/${keyId}`)).toMatchObject({
    spendLimit: { amountMinor: 900, per: 'day' },
    maxConcurrent: null,
  });
  expect(await chat(key, 'large')).toBe(200);
});

test('a customer sees fractions, meter prices and what is included, and subscribes to a plan with prices', async () => {
  const { tollgate } = harness;
  const accountId = await tollgate.createAccount({ plan: 'calls' });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1 });
  const { rawKey: key } = await tollgate.createKey({}, accountId);
  await tollgate.call('/v1/chat/completions', { key, body: {} });
  const page = await harness.dashboardOf(accountId, '/billing');
  const current = page.getByRole('region', { name: 'Current plan' });
  const offer = (name) => page.getByRole('listitem', { name, exact: true });
  await see(current, '$0.0098');
  await see(offer('calls'), '$0.0002 a call');
  await see(offer('tokens'), 'output_tokens with large: $0.01 for 100');
  await see(offer('monthly'), 'Includes $20.00 of usage a month');
  await see(offer('monthly'), '5,000 tokens a day');
  expect(await offer('tokens').innerText()).not.toContain('a call');
  expect(await page.getByText('Out of credit').count()).toBe(0);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  await button(offer('monthly'), 'Subscribe').click();
  await button(page, 'Pay').click();
  await see(current, 'input_tokens: $0.15 for 1,000,000');
  expect(await current.innerText()).not.toContain('Balance');

  const console = await harness.console(`/accounts/${accountId}`);
  await see(console, 'Quota of tokens used');
  expect(await button(console, 'Grant credit').count()).toBe(0);
  await submit(console, 'Change limits', { Quota: '9000' }, 'Save');
  await see(console.getByRole('region', { name: 'Limits' }), '9,000 tokens a');
});
