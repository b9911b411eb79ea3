import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { startTurnstile, StripeStandIn } from '@tollgate/stand-ins';
import { Installation, launchChromium, startMailbox, startUpstream } from '@tollgate/testing';
import type { BrowserContext, Locator, Page } from 'playwright-core';
import { problems } from '../dashboard/inspect.ts';

export type Shop = Awaited<ReturnType<typeof openShop>>;

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" onload="window.ran = true">
  <script>window.ran = true</script>
  <circle cx="16" cy="16" r="13" fill="#111" /><path d="m17 7-7 11h5l-1 7 8-11h-5z" fill="#ffd400" />
</svg>`;

const perMinute = (limit: number) => [{ limit, window: '1m' }];

const PLANS = {
  free: {
    billing: 'free',
    title: 'Hobby',
    description: 'For side projects',
    quota: { limit: 1_000, per: 'month' },
    rateLimits: perMinute(60),
  },
  staff: { billing: 'free' },
  prepaid: {
    billing: 'credits',
    description: 'Pay only for what you use',
    currency: 'usd',
    pricePerCall: 0.25,
    trialCalls: 10,
    prices: [{ meter: 'pages', amount: 15, per: 1_000 }],
  },
  pro: {
    billing: 'subscription',
    description: 'For <b>production</b>',
    stripePrices: ['price_pro'],
    trialDays: 7,
    currency: 'usd',
    prices: [{ meter: 'pages', amount: 0.4 }],
    included: 2_000,
    maxConcurrent: 8,
    rateLimits: perMinute(3_000),
  },
  secret: { billing: 'subscription', stripePrices: ['price_secret'], forSale: false },
};

/** Reaches a control with the Tab key alone, and presses Enter on it. */
export async function pressByKeyboard(page: Page, control: Locator) {
  await control.waitFor();
  for (let presses = 0; !(await control.evaluate((one) => one === document.activeElement)); presses++) {
    expect(presses).toBeLessThan(60);
    await page.keyboard.press('Tab');
  }
  await page.keyboard.press('Enter');
}

/** A seller with a yellow brand, which white text cannot be read on, and a logo that tries to run a script. */
export async function openShop({ withTurnstile = false, openapi = undefined as object | undefined } = {}) {
  const [upstream, mailbox, turnstile, stripe, browser] = await Promise.all([
    startUpstream(),
    startMailbox(),
    startTurnstile(),
    StripeStandIn.start({ prices: { price_pro: { amount: 2_900 }, price_secret: { amount: 100 } } }),
    launchChromium(),
  ]);
  const storefront = {
    signUp: true,
    logo: 'logo.svg',
    color: '#ffd400',
    links: { support: 'mailto:help@example.com', terms: 'https://example.com/terms' },
    ...(openapi && { openapi: 'api.json' }),
    ...(withTurnstile && { turnstile: { siteKey: 'site', scriptUrl: turnstile.scriptUrl } }),
  };
  const tollgate = await Installation.start({
    env: { ...stripe.env, SMTP_URL: mailbox.url, ...(withTurnstile && { TURNSTILE_SECRET: turnstile.secret }) },
    config: {
      brand: 'Nimbus',
      storefront,
      management: { basePath: '/manage' },
      dashboard: { signInRateLimits: perMinute(10_000), examplePath: openapi ? undefined : '/forecasts' },
      sessions: { turnstile: { verifyUrl: turnstile.verifyUrl } },
      stripe: { apiBase: stripe.url },
      scopes: { 'forecasts.read': {}, 'reports.write': {} },
      keys: { defaultScopes: ['forecasts.read'] },
      plans: PLANS,
      routes: [
        { path: '/forecasts', upstream: upstream.url, scopes: ['forecasts.read'] },
        { path: '/status', upstream: upstream.url, auth: 'none' },
        {
          path: '/forecasts/{city}/reports',
          methods: ['POST'],
          upstream: upstream.url,
          scopes: ['reports.write'],
          plans: ['prepaid', 'pro', 'secret'],
          cost: 3,
          rateLimits: [{ limit: 10, window: '30s' }],
          meters: { pages: { header: 'X-Pages' } },
        },
      ],
    },
    prepare: ({ folder }) => {
      writeFileSync(join(folder, 'logo.svg'), LOGO);
      if (openapi) writeFileSync(join(folder, 'api.json'), JSON.stringify(openapi));
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/manage/stripe/webhook`;

  const contexts: BrowserContext[] = [];
  const pageErrors: string[] = [];
  return {
    tollgate,
    storefront,
    upstream,
    mailbox,
    turnstile,
    pageErrors,

    async visit(path: string, width = 1280): Promise<Page> {
      const context = await browser.newContext({ viewport: { width, height: 800 }, locale: 'en-US' });
      contexts.push(context);
      context.setDefaultTimeout(20_000);
      context.on('weberror', (failure) => pageErrors.push(String(failure.error())));
      context.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && pageErrors.push(line.text()));
      const page = await context.newPage();
      await page.goto(tollgate.url + path);
      return page;
    },

    async cleanUp(): Promise<void> {
      await Promise.all(contexts.splice(0).map((context) => context.close()));
      expect([...pageErrors.splice(0), ...problems.splice(0)]).toEqual([]);
    },

    close: () => Promise.all([browser, tollgate, stripe, upstream, mailbox, turnstile].map((one) => one.close())),
  };
}
