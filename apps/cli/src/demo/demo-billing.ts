import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { SetupError, type ConfigInput, type Environment } from '@tollgate/config';
import { readIfPresent, unusableFolder, writePrivateFile } from '@tollgate/embedded';
import { StripeStandIn, type StripeState } from '@tollgate/stand-ins';
import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import type { Lifecycle } from '../lifecycle.ts';
import type { Welcome } from '../onboarding/welcome.ts';
import { DEMO_MODEL } from './demo-model.ts';

const PRICES = {
  price_demo_pro: { name: 'pro', amount: 2_900 },
  price_demo_scale: { name: 'scale', amount: 9_900 },
};

const TOKEN_PRICES = [
  { meter: 'input_tokens', model: DEMO_MODEL, amount: 250, per: 1_000_000 },
  { meter: 'output_tokens', model: DEMO_MODEL, amount: 1_000, per: 1_000_000 },
];

const perMinute = (limit: number): { maxKeys: number; rateLimits: { limit: number; window: string }[] } => ({
  maxKeys: 10_000,
  rateLimits: [{ limit, window: '1m' }],
});

export const DEMO_PAID_PLANS: NonNullable<ConfigInput['plans']> = {
  prepaid: {
    billing: 'credits',
    description: 'Buy credit, and pay only for what you use.',
    currency: 'usd',
    trialCalls: 10,
    pricePerCall: 5,
    prices: TOKEN_PRICES,
    ...perMinute(600),
  },
  pro: {
    billing: 'subscription',
    description: 'For apps in production.',
    stripePrices: ['price_demo_pro'],
    trialDays: 7,
    afterCancel: 'free',
    currency: 'usd',
    prices: TOKEN_PRICES,
    included: 1_000,
    quota: { limit: 100_000, per: 'month' },
    ...perMinute(3_000),
  },
  scale: {
    billing: 'subscription',
    description: 'For high volumes and sharp peaks.',
    stripePrices: ['price_demo_scale'],
    currency: 'usd',
    prices: TOKEN_PRICES,
    included: 5_000,
    quota: { limit: 1_000_000, per: 'month' },
    ...perMinute(12_000),
  },
};

const RESTORE_TIMEOUT_MS = 10_000;

interface Account {
  accountId: string;
  stripeCustomerId: string | null;
  suspensions: string[];
}

interface Billing {
  billing: string;
  status: string;
  suspended: boolean;
  balanceMinor: number;
  trialCallsRemaining: number;
}

function readState(file: string): StripeState | undefined {
  try {
    const text = readIfPresent(file);
    return text === undefined ? undefined : (JSON.parse(text) as StripeState);
  } catch {
    throw new SetupError(`${file} cannot be read. Delete it, and the demo's Stripe starts afresh.`);
  }
}

/** Runs the Stripe stand-in, whose state is saved in the data folder to stay in step with the database. */
export class DemoBilling {
  private constructor(private readonly stripe: StripeStandIn) {}

  static async start(dataDir: string, lifecycle: Lifecycle): Promise<DemoBilling> {
    const file = join(dataDir, 'demo-stripe.json');
    const onChange = (state: StripeState): void => {
      try {
        mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
        writePrivateFile(file, JSON.stringify(state));
      } catch (error) {
        throw unusableFolder(dataDir, error);
      }
    };
    const stripe = await StripeStandIn.start({ prices: PRICES, state: readState(file), onChange });
    lifecycle.onShutdown(() => stripe.close());
    return new DemoBilling(stripe);
  }

  get settings(): ConfigInput['stripe'] {
    return {
      apiBase: this.stripe.url,
      checkout: { automaticTax: true, taxIdCollection: true, promotionCodes: true, invoices: true },
    };
  }

  get env(): Partial<Environment> {
    return { stripeSecretKey: this.stripe.secretKey, stripeWebhookSecrets: this.stripe.deliveries.secrets };
  }

  /** Extends `welcome`: connects Stripe's webhooks, and repairs billing state that would block the new demo key. */
  extendWelcome(welcome: Welcome): Welcome {
    return async (admin, publicUrl) => {
      this.stripe.deliveries.endpoint = `${publicUrl}/v1/stripe/webhook`;
      await this.stripe.deliveries.resendHeld();
      const [account] = await admin.listAll<Account>('/accounts', 'accounts', { externalId: 'demo' });
      const repair = account && (await this.#repair(admin, account));
      return [
        ...(await welcome(admin, publicUrl)),
        '',
        'Billing runs on a stand-in for Stripe: subscribe, change plan or top up in the dashboard, then fail a payment in its portal.',
        `Sign up as a new customer: ${this.stripe.url}/buy/price_demo_pro`,
        ...(repair ? [repair] : []),
      ];
    };
  }

  async #repair(admin: AdminClient, { accountId, stripeCustomerId: customerId }: Account): Promise<string | undefined> {
    const path = accountPath(accountId);
    if (customerId === null) return undefined;
    const known = this.stripe.account.all('customer').some(({ id }) => id === customerId);
    const before = known ? await admin.request<Billing>('POST', `${path}/billing/reconcile`) : undefined;
    if (before?.billing === 'credits' && before.trialCallsRemaining === 0 && before.balanceMinor < 100) {
      await admin.request('POST', `${path}/credits`, {
        amountMinor: 1_000 - before.balanceMinor,
        note: 'The demo started',
      });
      return "The demo account's credit had run out, so it was given more.";
    }
    if (before && (before.billing !== 'subscription' || (!before.suspended && before.status !== 'canceled')))
      return undefined;

    const owes = before !== undefined && before.status !== 'canceled';
    if (owes) this.stripe.payInvoices(customerId);
    else await admin.request('PATCH', path, { plan: 'free', ...(known ? {} : { stripeCustomerId: null }) });
    const deadline = performance.now() + RESTORE_TIMEOUT_MS;
    while ((await admin.request<Account>('GET', path)).suspensions.includes('payment') && performance.now() < deadline)
      await delay(50);
    return owes
      ? "The demo account's overdue invoice was paid."
      : 'The demo account had no subscription, so it is on the free plan again.';
  }
}
