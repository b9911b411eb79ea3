import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { button, dialog, gone, row, see, startHarness } from '../dashboard/harness.ts';

let harness;
beforeAll(async () => {
  harness = await startHarness();
});
afterEach(() => harness.cleanUp());
afterAll(() => harness.close());

const violations = async (page) => (await new AxeBuilder({ page }).analyze()).violations.map(({ id }) => id);

test('a customer reads why a call was refused and what one cost, and the operator finds any call by its id', async () => {
  const { tollgate } = harness;
  const accountId = await tollgate.createAccount({ plan: 'prepaid' });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 500 });
  const { rawKey: key } = await tollgate.createKey({ name: 'Production' }, accountId);
  await tollgate.call('/forecasts/oslo', { key });
  await tollgate.call('/forecasts/<b>atlantis?status=404', { key });
  await tollgate.call('/alerts', { key });
  const { requestId } = (await tollgate.call('/alerts', { key: 'not-a-known-key' })).json;
  await until(async () => (await tollgate.admin('GET', `/requests/${requestId}`)).data);

  const page = await harness.dashboardOf(accountId, '/requests');
  await see(row(page, '/forecasts/oslo'), '$0.02');
  await see(row(page, '/forecasts/<b>atlantis'), 'Refused by the API');
  expect(await violations(page)).toEqual([]);
  await page.getByLabel('Outcome').selectOption('errors');
  await gone(row(page, '/forecasts/oslo'));
  await page.setViewportSize({ width: 375, height: 700 });
  await button(page, 'GET /alerts').press('Enter');
  await see(dialog(page), 'This route needs the scope alerts.read.');
  await see(dialog(page), 'Production');
  expect(await violations(page)).toEqual([]);

  const console = await harness.console('/accounts');
  await console.getByLabel('Find an account').fill(requestId);
  await see(console, 'This key is not known.');
});
