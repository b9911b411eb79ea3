import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { fromStripeAmount } from '../stripe/amounts.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import type { PriceView } from './billing.schemas.ts';

const CACHE_TTL_MS = 3_600_000;
const PAGE_TIMEOUT_MS = 1_500;
const FAILURE_BACKOFF_MS = 15_000;

/** A cache of the configured Stripe prices. */
@Injectable()
export class Prices {
  readonly #cache = new LRUCache<string, PriceView>({
    max: 5_000,
    ttl: CACHE_TTL_MS,
    allowStale: true,
    noDeleteOnStaleGet: true,
    noDeleteOnFetchRejection: true,
    fetchMethod: (priceId) => this.#retrieve(priceId),
  });
  readonly #failed = new LRUCache<string, true>({ max: 5_000, ttl: FAILURE_BACKOFF_MS });

  constructor(private readonly client: StripeClient) {}

  get(priceId: string): Promise<PriceView> {
    return this.#cache.forceFetch(priceId);
  }

  /** Never throws, and waits only briefly: the billing page must load while Stripe is unavailable. */
  async describe(priceId: string): Promise<PriceView> {
    const unknown = { priceId, amountMinor: null, currency: null, interval: null, intervalCount: null, metered: false };
    if (!this.client.connected || this.#failed.has(priceId)) return this.#cache.get(priceId) ?? unknown;
    const { promise, resolve } = Promise.withResolvers<PriceView | undefined>();
    const timer = setTimeout(resolve, PAGE_TIMEOUT_MS, undefined);
    this.get(priceId).then(resolve, () => resolve(undefined));
    const price = await promise;
    clearTimeout(timer);
    if (!price) this.#failed.set(priceId, true);
    return price ?? unknown;
  }

  async #retrieve(priceId: string): Promise<PriceView> {
    const {
      unit_amount: amount,
      currency,
      recurring,
    } = await this.client.request((stripe) => stripe.prices.retrieve(priceId));
    return {
      priceId,
      amountMinor: amount === null ? null : fromStripeAmount(amount, currency),
      currency,
      interval: recurring?.interval ?? null,
      intervalCount: recurring?.interval_count ?? null,
      metered: recurring?.usage_type === 'metered',
    };
  }
}
