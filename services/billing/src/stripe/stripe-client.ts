import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import type Stripe from 'stripe';
import { StripeFault } from './stripe-fault.ts';

const TIMEOUT = 10_000;
/** Under an Idempotency-Key a request keeps its connection throughout. The others must stay free if Stripe is slow. */
const MAX_CALLS_IN_TRANSACTIONS = 4;
const SIGNATURE_TOLERANCE_SECONDS = 300;

function notConfigured(setting: string): ApiError {
  return new ApiError('not_configured', `Stripe is not connected. The operator needs to set ${setting}.`);
}

/** The one door to the Stripe SDK, which is loaded only where it is used. */
@Injectable()
export class StripeClient {
  #sdk: Promise<Stripe> | undefined;
  #callsInTransactions = 0;

  constructor(
    private readonly db: Database,
    private readonly runtime: Runtime,
  ) {}

  get connected(): boolean {
    return this.runtime.env.stripeSecretKey !== undefined;
  }

  get live(): boolean {
    return /^[a-z]+_(org_)?live_/.test(this.#key());
  }

  requireConnected(): void {
    this.#key();
  }

  /** Throws a `StripeFault` for whatever Stripe or the network does wrong. */
  async call<T>(work: (stripe: Stripe) => Promise<T>): Promise<T> {
    const stripe = await this.#load();
    const holding = this.db.inTransaction ? 1 : 0;
    if (this.#callsInTransactions + holding > MAX_CALLS_IN_TRANSACTIONS) throw new StripeFault('busy', '');
    this.#callsInTransactions += holding;
    try {
      return await work(stripe);
    } catch (error) {
      throw StripeFault.from(error);
    } finally {
      this.#callsInTransactions -= holding;
    }
  }

  async isSigned(body: Buffer, header: string): Promise<boolean> {
    const secrets = this.runtime.env.stripeWebhookSecrets;
    if (secrets.length === 0) throw notConfigured('STRIPE_WEBHOOK_SECRET');
    const { signature } = (await this.#load()).webhooks;
    // The SDK takes any time in the future, which would keep a captured delivery good until then.
    const times = [...header.matchAll(/(?:^|,)t=([^,]*)/g)].map((match) => Number(match[1]));
    if (!times.every((time) => time <= Date.now() / 1_000 + SIGNATURE_TOLERANCE_SECONDS)) return false;
    return secrets.some((secret) => {
      try {
        return signature?.verifyHeader(body, header, secret, SIGNATURE_TOLERANCE_SECONDS) === true;
      } catch {
        // Its message can describe the secret, so it goes nowhere.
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
    return (this.#sdk ??= import('stripe').then(({ default: Sdk }) => {
      const { hostname, port, protocol } = new URL(this.runtime.config.stripe.apiBase);
      const plain = protocol === 'http:';
      return new Sdk(key, {
        host: hostname.replace(/^\[|\]$/g, ''),
        port: port || (plain ? 80 : 443),
        protocol: plain ? 'http' : 'https',
        timeout: TIMEOUT,
        maxNetworkRetries: 1,
        telemetry: false,
        appInfo: { name: 'Tollgate' },
      });
    }));
  }
}
