import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import type Stripe from 'stripe';
import type { Permission } from './permissions.ts';
import { isStripeError, StripeRequestError } from './stripe-error.ts';

const STRIPE_TIMEOUT_MS = 10_000;
/** A request with an Idempotency-Key holds a database connection. This keeps a slow Stripe from draining the pool. */
const MAX_REQUESTS_IN_TRANSACTIONS = 4;
const SIGNATURE_TOLERANCE_SECONDS = 300;

function notConfigured(setting: string): ApiError {
  return new ApiError('not_configured', `Stripe is not connected. The operator needs to set ${setting}.`);
}

/** The only wrapper around the Stripe SDK, which is loaded on first use. */
@Injectable()
export class StripeClient {
  /** Called when Stripe accepts a request, or denies it because of the API key or its permissions. */
  onAccess: (permission: Permission, denial?: StripeRequestError) => void = () => undefined;
  /** Loaded on first use, and again after a reload. */
  readonly #sdk: Derived<{ loading?: Promise<Stripe> }>;
  #requestsInTransactions = 0;

  constructor(
    private readonly db: Database,
    private readonly runtime: Runtime,
  ) {
    this.#sdk = runtime.derive(() => ({}));
  }

  get connected(): boolean {
    return this.runtime.env.stripeSecretKey !== undefined;
  }

  get live(): boolean {
    return /^[a-z]+_(org_)?live_/.test(this.#key());
  }

  requireConnected(): void {
    this.#key();
  }

  /** Turns any error from Stripe or the network into a `StripeRequestError`. */
  async request<T>(permission: Permission, work: (stripe: Stripe) => Promise<T>): Promise<T> {
    try {
      const result = await this.probe(permission, work);
      this.onAccess(permission);
      return result;
    } catch (error) {
      if (isStripeError(error, 'unauthorised', 'forbidden')) this.onAccess(permission, error);
      throw error;
    }
  }

  /** The same, for a caller that reports a denial itself. */
  async probe<T>(permission: Permission, work: (stripe: Stripe) => Promise<T>): Promise<T> {
    const stripe = await this.#load();
    const holding = this.db.inTransaction ? 1 : 0;
    if (this.#requestsInTransactions + holding > MAX_REQUESTS_IN_TRANSACTIONS)
      throw new StripeRequestError('rate_limited');
    this.#requestsInTransactions += holding;
    try {
      return await work(stripe);
    } catch (error) {
      throw StripeRequestError.from(error, permission);
    } finally {
      this.#requestsInTransactions -= holding;
    }
  }

  async isSigned(body: Buffer, header: string): Promise<boolean> {
    const secrets = this.runtime.env.stripeWebhookSecrets;
    if (secrets.length === 0) throw notConfigured('STRIPE_WEBHOOK_SECRET');
    const { signature } = (await this.#load()).webhooks;
    // The SDK accepts any future timestamp, which would keep a captured delivery valid until then.
    const times = [...header.matchAll(/(?:^|,)t=([^,]*)/g)].map((match) => Number(match[1]));
    if (!times.every((time) => time <= Date.now() / 1_000 + SIGNATURE_TOLERANCE_SECONDS)) return false;
    return secrets.some((secret) => {
      try {
        return signature?.verifyHeader(body, header, secret, SIGNATURE_TOLERANCE_SECONDS) === true;
      } catch {
        // The error's message can describe the secret, so it is dropped.
        return false;
      }
    });
  }

  #key(): string {
    const key = this.runtime.env.stripeSecretKey;
    if (key === undefined) throw notConfigured('STRIPE_SECRET_KEY');
    return key;
  }

  #load(): Promise<Stripe> {
    const key = this.#key();
    return (this.#sdk.current.loading ??= import('stripe').then(({ default: Sdk }) => {
      const { hostname, port, protocol } = new URL(this.runtime.config.stripe.apiBase);
      const plain = protocol === 'http:';
      return new Sdk(key, {
        host: hostname.replace(/^\[|\]$/g, ''),
        port: port || (plain ? 80 : 443),
        protocol: plain ? 'http' : 'https',
        timeout: STRIPE_TIMEOUT_MS,
        maxNetworkRetries: 1,
        telemetry: false,
        appInfo: { name: 'Tollgate' },
      });
    }));
  }
}
