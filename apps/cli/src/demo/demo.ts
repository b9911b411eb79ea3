import { parseConfig } from '@tollgate/config';
import { MANAGEMENT_SCOPES } from '@tollgate/contracts';
import { listen } from '@tollgate/runtime';
import type { AdminClient } from '../admin/admin-client.ts';
import type { Lifecycle } from '../lifecycle.ts';
import { dashboardLines } from '../onboarding/dashboard-lines.ts';
import { curlLines, ensureAccount, issueKey, type StartProfile, type Welcome } from '../onboarding/welcome.ts';
import { createDemoApi } from './demo-api.ts';
import { CHAT_PATH, chatLines } from './demo-model.ts';
import { startDemoPage } from './demo-page.ts';
import { DEMO_PAID_PLANS, DemoBilling } from './demo-billing.ts';
import { DEMO_WEBHOOKS, withDemoReceiver } from './demo-receiver.ts';
import { demoStorefront, storefrontLines } from './demo-storefront.ts';

/** Raw keys are never stored, so each start makes a new one. The earlier ones go on working. */
async function demoLines(admin: AdminClient, publicUrl: string, dataDir: string): Promise<string[]> {
  const accountId = await ensureAccount(admin, { name: 'Demo', email: 'demo@example.com', externalId: 'demo' });
  const scopes = ['forecasts.read', ...Object.keys(MANAGEMENT_SCOPES)];
  const rawKey = await issueKey(admin, accountId, { name: `Demo ${new Date().toISOString()}`, scopes });
  return [
    ...curlLines(rawKey, `${publicUrl}/forecasts`),
    ...(await dashboardLines(admin, accountId, dataDir)),
    ...storefrontLines(publicUrl, dataDir),
    ...chatLines(rawKey, publicUrl),
  ];
}

export async function startDemo(publicUrl: string, dataDir: string, lifecycle: Lifecycle): Promise<StartProfile> {
  const api = createDemoApi();
  const upstream = await listen(api, { host: '127.0.0.1', port: 0, flag: '--demo' });
  lifecycle.onShutdown(() => api.close().closeAllConnections());
  const page = await startDemoPage(lifecycle);
  const billing = await DemoBilling.start(dataDir, lifecycle);
  const route = { upstream, testUpstream: upstream, scopes: ['forecasts.read'] };
  const config = parseConfig({
    publicUrl,
    scopes: { 'forecasts.read': { description: 'Read weather forecasts', publishable: true } },
    keys: { defaultScopes: ['forecasts.read'] },
    plans: {
      free: {
        billing: 'free',
        title: 'Hobby',
        description: 'For trying things out, and for side projects.',
        maxKeys: 10_000,
        rateLimits: [{ limit: 600, window: '1m' }],
      },
      ...DEMO_PAID_PLANS,
    },
    stripe: billing.settings,
    dashboard: { examplePath: '/forecasts' },
    storefront: demoStorefront(page.turnstileScriptUrl),
    webhooks: DEMO_WEBHOOKS,
    sessions: page.sessions,
    routes: [
      page.route,
      { path: '/forecasts', ...route },
      { path: '/ticks', ...route },
      { path: CHAT_PATH, ...route, protocol: 'openai', cost: 0 },
    ],
  });
  const welcome: Welcome = (admin, url) => demoLines(admin, url, dataDir);
  const env = { ...page.env, ...billing.env };
  return {
    config,
    env,
    welcome: await withDemoReceiver(billing.extendWelcome(page.extendWelcome(welcome)), lifecycle),
  };
}
