import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { priceObject, type Price } from './objects.ts';
import { StripeClient } from './stripe-client.ts';
import { ignoring } from './stripe-error.ts';

const CACHE_TTL_MS = 300_000;
const PAGE_TIMEOUT_MS = 1_500;
const FAILURE_BACKOFF_MS = 15_000;

export interface Meter {
  eventName: string;
  /** Whether it is active, and sums `value` by `stripe_customer_id` over raw events. */
  countsReports: boolean;
}

export interface CatalogPrice extends Price {
  /** Null also if the key may not read meters. */
  meter: Meter | null;
}

/** A cache of the configured Stripe prices. Those that Stripe does not have are left out of every result. */
@Injectable()
export class Prices {
  readonly #cache = new LRUCache<string, CatalogPrice[]>({
    max: 5_000,
    ttl: CACHE_TTL_MS,
    allowStale: true,
    noDeleteOnStaleGet: true,
    noDeleteOnFetchRejection: true,
    fetchMethod: (priceId) => this.#retrieve(priceId),
  });
  readonly #failed = new LRUCache<string, true>({ max: 5_000, ttl: FAILURE_BACKOFF_MS });

  constructor(private readonly client: StripeClient) {}

  async cached(priceIds: string[]): Promise<CatalogPrice[]> {
    return (await Promise.all(priceIds.map((priceId) => this.#cache.forceFetch(priceId)))).flat();
  }

  /** For a sale, which must not go by a price that has been archived since. */
  async current(priceIds: string[]): Promise<CatalogPrice[]> {
    const prices: CatalogPrice[] = [];
    for (const priceId of priceIds)
      prices.push(...(await this.#cache.forceFetch(priceId, { forceRefresh: true, allowStale: false })));
    return prices;
  }

  /** Never throws, and waits only briefly: the billing page must load while Stripe is unavailable. */
  async cachedOrUnknown(priceIds: string[]): Promise<CatalogPrice[] | undefined> {
    const key = priceIds.join();
    if (!this.client.connected) return undefined;
    if (this.#failed.has(key)) {
      const known = priceIds.map((priceId) => this.#cache.get(priceId));
      return known.every((one) => one !== undefined) ? known.flat() : undefined;
    }
    const { promise, resolve } = Promise.withResolvers<CatalogPrice[] | undefined>();
    const timer = setTimeout(resolve, PAGE_TIMEOUT_MS, undefined);
    this.cached(priceIds).then(resolve, () => resolve(undefined));
    const prices = await promise;
    clearTimeout(timer);
    if (!prices) this.#failed.set(key, true);
    return prices;
  }

  async #retrieve(priceId: string): Promise<CatalogPrice[]> {
    const found = await this.client
      .request('Prices: read', (stripe) => stripe.prices.retrieve(priceId))
      .catch(ignoring('missing'));
    if (!found) return [];
    const price = priceObject.parse(found);
    return [{ ...price, meter: price.meterId === null ? null : await this.#meter(price.meterId) }];
  }

  async #meter(meterId: string): Promise<Meter | null> {
    const meter = await this.client
      .request('Billing Meters: read', (stripe) => stripe.billing.meters.retrieve(meterId))
      .catch(ignoring('forbidden'));
    if (!meter) return null;
    const sums = meter.default_aggregation.formula === 'sum' && meter.event_time_window === null;
    const keys = [meter.customer_mapping.event_payload_key, meter.value_settings.event_payload_key].join();
    return {
      eventName: meter.event_name,
      countsReports: meter.status === 'active' && sums && keys === 'stripe_customer_id,value',
    };
  }
}
