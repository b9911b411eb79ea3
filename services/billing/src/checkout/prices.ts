import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { fromStripeAmount } from '../stripe/amounts.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import type { PriceView } from '../subscriptions/billing.schemas.ts';

const FRESH_FOR = 3_600_000;
const PAGE_PATIENCE = 1_500;
const QUIET_AFTER_FAILURE = 15_000;

/** What the configured prices cost, as Stripe has them. */
@Injectable()
export class Prices {
  readonly #cache = new LRUCache<string, PriceView>({
    max: 5_000,
    ttl: FRESH_FOR,
    allowStale: true,
    noDeleteOnStaleGet: true,
    noDeleteOnFetchRejection: true,
    fetchMethod: (priceId) => this.#retrieve(priceId),
  });
  readonly #failed = new LRUCache<string, true>({ max: 5_000, ttl: QUIET_AFTER_FAILURE });

  constructor(private readonly client: StripeClient) {}

  get(priceId: string): Promise<PriceView> {
    return this.#cache.forceFetch(priceId);
  }

  /** For a page, which must open also while Stripe is away. */
  async describe(priceId: string): Promise<PriceView> {
    const unknown = { priceId, amountMinor: null, currency: null, interval: null, intervalCount: null, metered: false };
    if (!this.client.connected || this.#failed.has(priceId)) return this.#cache.get(priceId) ?? unknown;
    const { promise, resolve } = Promise.withResolvers<PriceView | undefined>();
    const timer = setTimeout(resolve, PAGE_PATIENCE, undefined);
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
    } = await this.client.call((stripe) => stripe.prices.retrieve(priceId));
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
