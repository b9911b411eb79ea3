import { readFileSync } from 'node:fs';
import type { ConfigInput } from '@tollgate/config';
import { generateKey } from '@tollgate/contracts';
import { startTurnstile, StripeStandIn } from '@tollgate/stand-ins';
import { Installation, mintSession, queryOnce, until, type Variables } from '@tollgate/testing';
import { pin, PROXY_CORE } from '../harness/cores.ts';
import type { RunningProxy } from '../harness/suite.ts';
import { runFrom } from './checkout.ts';
import { inBatches, seedKeys } from './seed.ts';

const SCOPE = 'items.read';
const ORIGIN = 'https://shop.example.com';
const rateLimits = [{ limit: 1_000_000_000, window: '1m' }];

export interface GatewayFixture {
  /** `subscription` has a quota and a Stripe meter, `prepaid` spends credit, and `free` has neither. */
  secretKeys(plan: 'subscription' | 'prepaid' | 'free', keys: number, accounts: number): Promise<RunningProxy>;
  /** Browser session tokens, each minted separately, on the subscription plan. */
  sessions(count: number): Promise<RunningProxy>;
  gatewayRssMegabytes(): number;
}

interface FixtureOptions {
  gatewayEnv?: Variables;
  /** One route for each. */
  paths?: string[];
  /** Replaces top-level settings. */
  config?: Partial<ConfigInput>;
  /** Another built checkout, to run in place of this one. */
  checkout?: string;
}

/** Tollgate as it is shipped: five processes, with the gateway alone on the proxy's core. */
export async function startGatewayFixture(
  upstream: string,
  { gatewayEnv, paths = ['/'], config, checkout }: FixtureOptions = {},
): Promise<GatewayFixture> {
  const stripe = await StripeStandIn.start({ prices: { price_call: { amount: 1, metered: true } } });
  const turnstile = await startTurnstile();
  const tollgate = await Installation.start({
    shape: 'split',
    realClock: true,
    env: { ...stripe.env, TURNSTILE_SECRET: turnstile.secret },
    prepare(installation) {
      Object.assign(installation.gateways[0]?.env ?? {}, gatewayEnv);
      runFrom(checkout, installation);
    },
    config: {
      scopes: { [SCOPE]: { publishable: true } },
      stripe: { apiBase: stripe.url, firstKey: 'manual' },
      sessions: { turnstile: { verifyUrl: turnstile.verifyUrl } },
      plans: {
        free: { billing: 'free', rateLimits },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 1, rateLimits },
        subscription: {
          billing: 'subscription',
          stripePrices: ['price_call'],
          stripeMeter: 'calls',
          quota: { limit: 1e12, per: 'month' },
          rateLimits,
        },
      },
      routes: paths.map((path) => ({ path, upstream, scopes: [SCOPE] })),
      ...config,
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
  const pid = tollgate.gateways[0]?.pid ?? 0;
  pin(pid, PROXY_CORE);
  let closed: Promise<unknown> | undefined;
  const stop = async (): Promise<void> =>
    void (await (closed ??= Promise.all([tollgate.close(), stripe.close(), turnstile.close()])));
  const running = { url: tollgate.url, stop, invalidKey: () => generateKey('sk_live_').rawKey };

  async function subscribers(count: number): Promise<string[]> {
    const checkout = (index: number): string | null =>
      stripe.checkouts.complete(stripe.checkouts.open({ prices: ['price_call'] }).id, {
        email: `${index}@example.com`,
        name: 'Subscriber',
      }).customer;
    const customers = Array.from({ length: count }, (_, index) => checkout(index));
    const created = async (): Promise<string[] | undefined> => {
      await stripe.deliveries.resendHeld();
      const progress = (await tollgate.adminOrThrow('GET', '/stripe-events/progress')) as Record<string, number>;
      const sql = 'SELECT account_id AS id FROM keys.accounts WHERE stripe_customer_id = ANY ($1)';
      const rows = await queryOnce<{ id: string }>(tollgate.env.DATABASE_URL ?? '', sql, [customers]);
      return rows.length === count && !progress.pendingEvents && !progress.customersDue
        ? rows.map(({ id }) => id)
        : undefined;
    };
    return until(created, { timeout: 600_000 });
  }

  async function account(plan: string): Promise<string> {
    const accountId = await tollgate.createAccount({ plan });
    if (plan === 'prepaid') await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1e9 });
    return accountId;
  }

  return {
    async secretKeys(plan, keys, accounts) {
      const accountIds = await (plan === 'subscription'
        ? subscribers(accounts)
        : inBatches(accounts, () => account(plan)));
      return { ...running, credentials: await seedKeys(tollgate, accountIds, keys, SCOPE) };
    },
    async sessions(count) {
      const [accountId] = await subscribers(1);
      const { rawKey } = await tollgate.createKey(
        { type: 'publishable', scopes: [SCOPE], allowedOrigins: [ORIGIN] },
        accountId,
      );
      const mint = async (): Promise<string> =>
        `Bearer ${((await mintSession(tollgate, turnstile, { rawKey, origin: ORIGIN })).json as { token: string }).token}`;
      return {
        ...running,
        header: 'Authorization',
        otherHeaders: [`Origin: ${ORIGIN}`],
        credentials: await inBatches(count, mint),
      };
    },
    gatewayRssMegabytes: () =>
      (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1_024) / 1e6,
  };
}
