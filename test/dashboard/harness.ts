import { expect } from '@jest/globals';
import { StripeStandIn } from '@tollgate/stand-ins';
import {
  ALLOW_LOOPBACK,
  Installation,
  launchChromium,
  startMailbox,
  startReceiver,
  startUpstream,
  until,
} from '@tollgate/testing';
import type { BrowserContext, Locator, Page } from 'playwright-core';

export type Harness = Awaited<ReturnType<typeof startHarness>>;

/** Not the default, like the brand and the error codes below, so that no page can take them for granted. */
export const BASE = '/manage';

export const button = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole('button', { name, exact: true });
export const dialog = (page: Page) => page.getByRole('dialog');
export const row = (page: Page, text: string | RegExp) => page.getByRole('row').filter({ hasText: text });
export const see = (within: Page | Locator, text: string | RegExp) => within.getByText(text).first().waitFor();
export const gone = (locator: Locator) => locator.waitFor({ state: 'detached' });
export const goTo = (page: Page, name: string, menu = 'Main') =>
  page.getByRole('navigation', { name: menu }).getByRole('link', { name }).click();

export function codeIn(page: Page, name: string): Promise<string> {
  return page.getByRole('group', { name, exact: true }).locator('pre').innerText();
}

/** Opens a dialog, fills its fields by label, and submits it. */
export async function submit(page: Page, opener: string, fields: Record<string, string>, submitter = opener) {
  await button(page, opener).click();
  for (const [label, value] of Object.entries(fields))
    await dialog(page).getByLabel(label, { exact: true }).fill(value);
  await button(dialog(page), submitter).click();
}

/** Starts a Tollgate with an upstream, a mailbox, a webhook receiver and a Stripe stand-in, and a browser. */
export async function startHarness() {
  const [upstream, mailbox, receiver, stripe, browser] = await Promise.all([
    startUpstream(),
    startMailbox(),
    startReceiver(),
    StripeStandIn.start({
      prices: { price_pro: { amount: 2_900 }, price_scale: { amount: 9_900 }, price_other: { amount: 100 } },
    }),
    launchChromium(),
  ]);
  const tollgate = await Installation.start({
    env: { ...stripe.env, SMTP_URL: mailbox.url },
    config: {
      brand: 'Nimbus',
      errors: { invalid_token: 'BAD_TOKEN', credentials_required: 'WHO_ARE_YOU', key_revoked: 'INVALID_API_KEY' },
      management: { basePath: BASE, rateLimits: [{ limit: 100_000, window: '1s' }] },
      dashboard: { examplePath: '/forecasts', signInRateLimits: [{ limit: 10_000, window: '1m' }] },
      scopes: {
        'forecasts.read': { description: 'Read weather forecasts', publishable: true },
        'alerts.read': { description: 'Read storm alerts' },
      },
      keys: { defaultScopes: ['forecasts.read'] },
      webhooks: { ...ALLOW_LOOPBACK, retrySchedule: ['10ms'] },
      stripe: { apiBase: stripe.url },
      plans: {
        free: { billing: 'free', maxKeys: 3 },
        tiny: { billing: 'free', quota: { limit: 1, per: 'month' } },
        prepaid: {
          billing: 'credits',
          currency: 'usd',
          pricePerCall: 2,
          maxKeys: 10,
          quota: { limit: 20_000, per: 'month' },
        },
        pro: { billing: 'subscription', stripePrices: ['price_pro'], trialDays: 7, maxKeys: 10 },
        scale: { billing: 'subscription', stripePrices: ['price_scale'], maxKeys: 50 },
      },
      routes: [
        { path: '/forecasts', upstream: upstream.url, testUpstream: upstream.url, scopes: ['forecasts.read'] },
        { path: '/alerts', upstream: upstream.url, scopes: ['alerts.read'] },
      ],
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}${BASE}/stripe/webhook`;

  const contexts: BrowserContext[] = [];
  const pageErrors: string[] = [];

  async function visit(url: string): Promise<Page> {
    const context = await browser.newContext({
      viewport: { width: 1280, height: 800 },
      locale: 'en-US',
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    contexts.push(context);
    context.on('weberror', (failure) => pageErrors.push(String(failure.error())));
    context.on(
      'console',
      (message) => /Content.Security.Policy/i.test(message.text()) && pageErrors.push(message.text()),
    );
    const page = await context.newPage();
    await page.goto(url);
    return page;
  }

  return {
    tollgate,
    stripe,
    mailbox,
    receiver,
    pageErrors,
    visit,

    async dashboardOf(accountId: string, path = '', email?: string): Promise<Page> {
      const { url } = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/login-links`, {
        email,
        next: `/dashboard${path}`,
      });
      const page = await visit(url);
      await button(page, 'Sign in').click();
      await page.locator('.shell').waitFor();
      return page;
    },

    async console(path = ''): Promise<Page> {
      const page = await visit(`${tollgate.adminUrl}/console${path}`);
      await page.getByLabel('Admin token').fill(tollgate.env.TOLLGATE_ADMIN_TOKEN!);
      await page.keyboard.press('Enter');
      await page.locator('.shell').waitFor();
      return page;
    },

    async outcome(key: string, path = '/forecasts'): Promise<string> {
      return (await tollgate.call(path, { key })).error ?? 'served';
    },

    /** Stripe reports a purchase at a price that no plan has. */
    async unknownPriceEvent(): Promise<void> {
      const accountId = await tollgate.createAccount({ name: 'Stray' });
      const { sessionId } = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/billing/checkout`, {
        plan: 'pro',
      });
      const { subscription } = stripe.checkouts.complete(sessionId);
      stripe.subscriptions.changePrice(subscription!, 'price_other');
      await until(async () => (await tollgate.adminOrThrow('GET', '/stripe-events/progress')).needingAttention > 0);
    },

    /** The mail server refuses an invitation for good. */
    async deadLetter(accountId: string, email: string): Promise<void> {
      mailbox.refusals.set(email, 550);
      await tollgate.adminOrThrow('POST', `/accounts/${accountId}/members`, { email });
      await until(async () => (await tollgate.adminOrThrow('GET', '/dead-letters')).deadLetters.length > 0);
    },

    /** After each test: no page threw, and none did what its policy forbids. */
    async cleanUp(): Promise<void> {
      await Promise.all(contexts.splice(0).map((context) => context.close()));
      expect(pageErrors.splice(0)).toEqual([]);
    },

    close: () => Promise.all([browser, tollgate, stripe, upstream, mailbox, receiver].map((one) => one.close())),
  };
}
