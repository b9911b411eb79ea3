import { join } from 'node:path';
import { StripeStandIn } from '@tollgate/stand-ins';
import {
  ALLOW_LOOPBACK,
  Installation,
  startReceiver,
  startRedisSentinel,
  startTestPostgres,
  startUpstream,
  type Handler,
  type Receiver,
  type RedisSentinel,
  type Store,
  type Upstream,
} from '@tollgate/testing';
import { CREDIT_ALLOWANCE, GATEWAYS, MAX_PAGES, PAGE_PRICE_EXACT, PRICE_MINOR, QUOTA, RATE_LIMIT } from './history.ts';

/** Two gateways and the four services as processes of their own, with stores that may be broken. */
export interface Environment {
  tollgate: Installation;
  postgres: Store;
  redis: RedisSentinel;
  stripe: StripeStandIn;
  upstream: Upstream;
  /** The operator's endpoint, which hears about every account. */
  receiver: Receiver;
  close(): Promise<void>;
}

/** Reports as many pages as it is asked to, after a moment, so that calls overlap and a fault finds holds open. */
const extract: Handler = (request, response) => {
  const query = new URLSearchParams(request.url?.split('?')[1]);
  setTimeout(() => response.writeHead(Number(query.get('status')), { 'X-Pages': query.get('pages') ?? '' }).end(), 80);
};

/** With `sabotage`, the safeguards behind P1 and P9 are broken. */
export async function startEnvironment(sabotage: boolean): Promise<Environment> {
  const [postgres, redis, stripe, upstream, receiver] = await Promise.all([
    startTestPostgres(),
    startRedisSentinel(),
    StripeStandIn.start({ prices: { price_pro: { amount: 2_900 } } }),
    startUpstream({ extract }),
    startReceiver(),
  ]);
  const preload = sabotage ? { NODE_OPTIONS: `--import "${join(import.meta.dirname, 'sabotage.ts')}"` } : {};
  const tollgate = await Installation.start({
    shape: 'split',
    gateways: GATEWAYS,
    realClock: true,
    env: { ...stripe.env, ...preload, DATABASE_URL: postgres.url, REDIS_URL: redis.url },
    config: {
      outages: { creditAllowanceCalls: CREDIT_ALLOWANCE },
      stripe: { apiBase: stripe.url },
      webhooks: ALLOW_LOOPBACK,
      plans: {
        free: { billing: 'free' },
        limited: { billing: 'free', rateLimits: [{ limit: RATE_LIMIT, window: '31d' }] },
        quota: { billing: 'free', quota: { limit: QUOTA, per: 'month' } },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: PRICE_MINOR },
        metered: {
          billing: 'credits',
          currency: 'usd',
          prices: [{ meter: 'pages', amount: Number(PAGE_PRICE_EXACT) }],
          maxConcurrent: 50,
        },
        pro: { billing: 'subscription', stripePrices: ['price_pro'] },
      },
      routes: [
        { path: '/data', upstream: upstream.url },
        { path: '/extract', upstream: upstream.url, meters: { pages: { header: 'X-Pages', hold: MAX_PAGES } } },
      ],
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
  await tollgate.adminOrThrow('POST', '/webhook-endpoints', { url: receiver.url, events: ['key.revoked'] });

  const close = async (): Promise<void> => {
    await tollgate.close();
    await Promise.all([postgres, redis, stripe, upstream, receiver].map((part) => part.close()));
  };
  return { tollgate, postgres, redis, stripe, upstream, receiver, close };
}
