import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { button, dialog, gone, goTo, startHarness, row, see, submit, type Harness } from './harness.ts';

let harness: Harness;
beforeAll(async () => {
  harness = await startHarness();
});
afterEach(() => harness.cleanUp());
afterAll(() => harness.close());

const customerOf = async (accountId: string) =>
  harness.stripe.account.customer(
    (await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}`)).stripeCustomerId,
  );

test('a customer previews and makes an upgrade, pays it when the card fails, and schedules and withdraws a downgrade', async () => {
  const accountId = await harness.tollgate.createAccount();
  const page = await harness.dashboardOf(accountId, '/billing');
  const offer = (name: string) => page.getByRole('listitem', { name });
  await button(offer('pro'), 'Subscribe').click();
  await button(page, 'Pay').click();
  (await customerOf(accountId)).declines = true;
  await button(offer('scale'), 'Switch to this plan').click();
  await see(dialog(page), 'Your card is charged $99.00 now, and your trial ends');
  await button(dialog(page), 'Change plan').click();
  await see(page, 'The change to scale waits for its payment');
  const [invoice] = await Promise.all([
    page.context().waitForEvent('page'),
    page.getByRole('link', { name: 'Pay the invoice' }).click(),
  ]);
  await button(invoice, 'Pay').click();
  await page.bringToFront();
  await see(offer('scale'), 'Current');

  await button(offer('pro'), 'Switch to this plan').click();
  await see(dialog(page), 'Nothing is charged now');
  await button(dialog(page), 'Change plan').click();
  await see(page, 'Your plan changes to pro on');
  await button(page, 'Keep my plan').click();
  await gone(page.getByText('Your plan changes to pro on'));

  harness.stripe.failPayment(
    (await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/billing`)).subscriptionId,
  );
  await page.getByRole('link', { name: 'Open invoice' }).waitFor();
  expect(await button(page, 'Switch to this plan').count()).toBe(0);
});

test('a customer sets up automatic top-up, saves a card, sees it charged and then paused, and turns it off', async () => {
  const accountId = await harness.tollgate.createAccount({ plan: 'prepaid' });
  const page = await harness.dashboardOf(accountId, '/billing');
  await submit(
    page,
    'Set up',
    {
      'When the balance is below (USD)': '5',
      'Add this much credit (USD)': '0.2',
      'Charge at most, each month (USD)': '50',
    },
    'Save',
  );
  await see(page.getByRole('alert'), 'at least 0.50 USD');
  await page.getByLabel('Add this much credit (USD)').fill('20');
  await button(dialog(page), 'Save').click();
  await page.getByLabel('Amount in USD').fill('1');
  await button(page, 'Continue to payment').click();
  await see(page, 'You allow Nimbus to charge this card');
  await button(page, 'Pay').click();
  await see(page, '$20.00 of $50.00');
  await see(page, 'Visa ending in 4242');
  await see(row(page, '+$20.00'), 'Automatic top-up');

  (await customerOf(accountId)).declines = true;
  await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: -2_000 });
  await see(page, 'The card was declined.');
  await page.setViewportSize({ width: 375, height: 800 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  await button(page, 'Turn off').click();
  await see(page, 'It is off.');
});

test('the operator checks the Stripe account, and erases an account together with its subscription', async () => {
  const { tollgate, stripe } = harness;
  const accountId = await tollgate.createAccount({ name: 'Leaver' });
  const { sessionId } = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/billing/checkout`, {
    plan: 'scale',
  });
  const { subscription } = stripe.checkouts.complete(sessionId);
  const page = await harness.console(`/accounts/${accountId}`);
  await button(page, /^Erase/).click();
  await page.getByLabel('Cancel its subscription in Stripe').check();
  await page.getByLabel("Type the account's name to confirm").fill('Leaver');
  await button(dialog(page), 'Erase account').click();
  await until(() => stripe.account.get('subscription', subscription).status === 'canceled');

  stripe.account.portal = null;
  await goTo(page, 'Stripe events');
  await button(page, 'Check the set-up').click();
  await see(dialog(page), 'The customer portal is not activated');
});
