import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { followLink, until } from '@tollgate/testing';
import type { Locator, Page } from 'playwright-core';
import { button, codeIn, gone, see } from '../dashboard/harness.ts';
import { inspect } from '../dashboard/inspect.ts';
import { openShop, pressByKeyboard, type Shop } from './harness.ts';

const MARKUP = '<img src=x onerror="window.ran = true"> [run](javascript:window.ran=true) ![](/forecasts/pixel)';
const json = (schema: object) => ({ content: { 'application/json': { schema } } });
const report = { $ref: '#/components/schemas/Report' };

const OPENAPI = {
  openapi: '3.0.3',
  info: {
    title: 'Nimbus Weather API',
    description: 'Forecasts for **every city**. See [the guide](https://example.com).',
  },
  servers: [{ url: 'http://internal.example' }],
  tags: [{ name: 'forecasts', description: 'What the sky will do.' }],
  paths: {
    '/forecasts': { get: { tags: ['forecasts'], summary: 'List forecasts' } },
    '/forecasts/{city}/reports': {
      post: {
        tags: ['forecasts'],
        summary: 'Order a report',
        description: 'Renders a report.\n\n- One page a day\n- Up to `14` days',
        parameters: [
          {
            name: 'city',
            in: 'path',
            example: 'São Paulo',
            description: 'Its local name.',
            schema: { type: 'string' },
          },
          { name: 'units', in: 'query', schema: { type: 'array', items: { enum: ['si', 'us'] } } },
        ],
        requestBody: json(report),
        responses: { 201: json(report), 404: { description: 'There is no such city.' } },
      },
    },
    '/forecasts/stream': { get: { tags: ['forecasts'], summary: 'Follow changes' } },
    '/forecasts/photos': {
      put: {
        tags: ['forecasts'],
        summary: 'Upload a photo',
        requestBody: {
          content: {
            'multipart/form-data': { schema: { required: ['photo'], properties: { photo: { format: 'binary' } } } },
          },
        },
      },
    },
    '/status': { get: { tags: [MARKUP], summary: MARKUP, description: MARKUP } },
    '/unserved': { get: { summary: 'Internal' } },
  },
  components: {
    schemas: {
      Report: {
        allOf: [report, { required: ['days'], properties: { days: { type: 'integer', example: 3 } } }],
        properties: { id: { type: 'string', readOnly: true }, parts: { type: 'array', items: report } },
      },
    },
  },
};

let shop: Shop;
beforeAll(async () => void (shop = await openShop({ openapi: OPENAPI })));
afterEach(() => shop.cleanUp());
afterAll(() => shop.close());

async function open(page: Page, summary: string) {
  const operation = page.locator('.operation').filter({ hasText: summary });
  await pressByKeyboard(page, operation.locator('summary').first());
  return operation;
}
const answerIn = (operation: Locator) => operation.getByRole('group', { name: 'Answer' });

async function echoIn(operation: Locator) {
  await see(answerIn(operation), '"rawHeaders": [');
  return JSON.parse(await answerIn(operation).locator('pre').innerText());
}

test('an operation shows its price, scopes and limits, and can be tried by keyboard', async () => {
  const accountId = await shop.tollgate.createAccount({ plan: 'prepaid' });
  await shop.tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1_000, note: 'Test' });
  const { rawKey } = await shop.tollgate.createKey({ scopes: ['reports.write', 'forecasts.read'] }, accountId);
  const page = await shop.visit('/dashboard/docs');
  const operation = await open(page, 'Order a report');
  await see(operation, '$0.0075 a call');
  expect(await operation.innerText()).toMatch(
    /reports\.write[^]*Only Prepaid, Pro\n[^]*\$0\.15 for 1,000[^]*Counts as 3 calls[^]*10 calls in 30 seconds/,
  );
  expect(await codeIn(page, 'Example')).toMatch(/forecasts\/S%C3%A3o%20Paulo\/reports[^]*-d '\{"days":3\}'/);

  await operation.getByLabel('API key').fill('sk_live_wrong');
  await pressByKeyboard(page, button(operation, 'Send'));
  await see(answerIn(operation), '401');
  await operation.getByLabel('API key').fill(rawKey);
  await pressByKeyboard(page, operation.getByText('Optional parameters'));
  await page.keyboard.press('Tab');
  await page.keyboard.type('si,us\n');
  expect(await echoIn(operation)).toMatchObject({
    method: 'POST',
    url: '/forecasts/S%C3%A3o%20Paulo/reports?units=si&units=us',
    body: '{\n  "days": 3\n}',
    headers: { 'nimbus-account': accountId },
  });
  await inspect(page, 'storefront docs');

  await operation.getByLabel('city').fill('..');
  await button(operation, 'Send').click();
  await see(operation, 'cannot have . or ..');

  const stream = await open(page, 'Follow changes');
  await button(stream, 'Send').click();
  await see(answerIn(stream), 'data: open');
  await button(stream, 'Stop').click();
  await until(() => shop.upstream.seen.at(-1)!.socket.destroyed);

  const upload = await open(page, 'Upload a photo');
  await upload.getByLabel('photo').setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('sky') });
  await button(upload, 'Send').click();
  expect((await echoIn(upload)).body).toMatch(/filename="a\.txt"[^]*sky/);
}, 120_000);

test("the file's text stays text, and the page loads nothing that it names", async () => {
  const page = await shop.visit('/dashboard/docs#get-status', 375);
  const operation = page.locator('.operation[open]');
  await see(operation, 'None needed');
  await button(operation, 'Send').click();
  expect((await echoIn(operation)).url).toBe('/status');
  const main = page.getByRole('main');
  expect(await main.innerText()).toContain('<img src=x');
  expect(await main.innerText()).not.toMatch(/unserved|internal/i);
  expect(await main.locator('img, [href^=javascript]').count()).toBe(0);
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  expect(loaded.filter((url) => !url.startsWith(shop.tollgate.url) || url.includes('pixel'))).toEqual([]);
  const policyOf = async (path: string) => (await shop.tollgate.call(path)).headers['content-security-policy'];
  expect(await policyOf('/dashboard/docs')).toBe(await policyOf('/dashboard'));
});

test("without Turnstile sign-up needs no challenge, and a new key's curl line calls the file's first GET", async () => {
  await shop.tollgate.call('/dashboard/api/sign-up', { body: { email: 'ada@example.com' } });
  const member = await followLink(shop.tollgate, await shop.mailbox.takeLink('ada@example.com'));
  const { rawKey } = (await member.call('/manage/api-keys', { body: { name: 'First' } })).data;
  const { examplePath } = (await member.call('/dashboard/api/settings')).data;
  expect((await shop.tollgate.call(examplePath, { key: rawKey })).json.url).toBe('/forecasts');
});

test('a reload refuses a broken file, and takes one with 1,000 operations', async () => {
  const file = join(shop.tollgate.folder, 'api.json');
  writeFileSync(file, '{"openapi": "3.0.3",\n"paths": [}');
  await expect(shop.tollgate.reload({})).rejects.toThrow('line 2 is not valid JSON or YAML');
  expect((await shop.tollgate.call('/dashboard/api/docs')).json.info.title).toBe('Nimbus Weather API');

  const paths = Array.from({ length: 1_000 }, (_, at) => [
    `/forecasts/r${at}`,
    { get: { tags: [`group ${at % 10}`], summary: `Read number ${at}.`, responses: { 200: json(report) } } },
  ]);
  writeFileSync(file, JSON.stringify({ ...OPENAPI, paths: Object.fromEntries(paths) }));
  await shop.tollgate.reload({});
  const page = await shop.visit('/dashboard/docs#get-forecasts-r999');
  await see(page.locator('.operation[open]'), 'Response 200');
  // Only the linked group is shown whole, and only the open operation has any detail.
  expect([await page.locator('.operation').count(), await page.locator('form').count()]).toEqual([550, 1]);
  await page.getByLabel('Find a route').fill('number 777.');
  await gone(page.locator('#get-forecasts-r0'));
  await until(async () => (await page.locator('.operation').count()) === 1);
  await see(page, '/forecasts/r777');
});

test('one visitor is limited, whatever addresses they give', async () => {
  await shop.tollgate.reload({ dashboard: { signInRateLimits: [{ limit: 2, window: '1h' }] } });
  const statuses = [];
  for (const name of ['a', 'b', 'c'])
    statuses.push(
      (await shop.tollgate.call('/dashboard/api/sign-up', { body: { email: `${name}@example.com` } })).status,
    );
  expect(statuses).toEqual([202, 202, 429]);
});
