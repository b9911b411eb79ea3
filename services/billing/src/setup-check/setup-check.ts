import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { Prices } from '../stripe/prices.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { ignoring, isStripeError } from '../stripe/stripe-error.ts';
import { permissionProbes } from './permission-probes.ts';
import type { Problem } from './problems.ts';
import { eventProblems, portalProblems, priceProblems, subscriptionPlans, type Destination } from './setup-rules.ts';

const PAGE = { limit: 100 };

/** Reads the Stripe account, and reports what would lose money. It changes nothing there. */
@Injectable()
export class SetupCheck {
  constructor(
    private readonly client: StripeClient,
    private readonly prices: Prices,
    private readonly runtime: Runtime,
  ) {}

  async run(): Promise<Problem[]> {
    this.client.requireConnected();
    const { config } = this.runtime;
    const priceIds = subscriptionPlans(config).flatMap(([, plan]) => plan.stripePrices);
    const found = await Promise.all([
      this.#permissions(),
      this.#ifAllowed('prices', async () => priceProblems(config, await this.prices.current(priceIds))),
      this.#ifAllowed('events', async () => eventProblems(config, await this.#destinations())),
      this.#ifAllowed('portal', async () => {
        const { data } = await this.client.request('Customer portal: read', (stripe) =>
          stripe.billingPortal.configurations.list({ is_default: true }),
        );
        return portalProblems(config, data[0]?.features);
      }),
    ]);
    const problems = found.flat();
    if (this.runtime.env.stripeWebhookSecrets.length === 0)
      problems.push({
        severity: 'error',
        area: 'events',
        message: 'STRIPE_WEBHOOK_SECRET is not set, so every event is refused.',
      });
    return problems.sort((a, b) => Number(a.severity === 'warning') - Number(b.severity === 'warning'));
  }

  async #permissions(): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const probe of permissionProbes(this.runtime.config)) {
      try {
        await this.client.probe(...probe);
      } catch (error) {
        if (isStripeError(error, 'forbidden'))
          problems.push({ severity: 'error', area: 'permissions', message: error.message });
        else if (!isStripeError(error, 'missing', 'refused')) throw error;
      }
    }
    return problems;
  }

  async #ifAllowed(area: Problem['area'], check: () => Promise<Iterable<Problem>>): Promise<Problem[]> {
    try {
      return [...(await check())];
    } catch (error) {
      if (!isStripeError(error, 'forbidden')) throw error;
      return [{ severity: 'warning', area, message: `This was not checked. ${error.message}` }];
    }
  }

  /** Destinations of thin events are listed only by the v2 API. */
  async #destinations(): Promise<Destination[]> {
    const snapshots = await this.client.probe('Webhook Endpoints: read', (stripe) =>
      stripe.webhookEndpoints.list(PAGE),
    );
    const thin = await this.client
      .probe('Webhook Endpoints: read', (stripe) =>
        stripe.v2.core.eventDestinations.list({ ...PAGE, include: ['webhook_endpoint.url'] }),
      )
      .catch(ignoring('refused'));
    return [
      ...snapshots.data.map(({ url, status, enabled_events: events }) => ({
        url,
        enabled: status === 'enabled',
        events,
      })),
      ...(thin?.data ?? []).map((one) => ({
        url: one.webhook_endpoint?.url,
        enabled: one.status === 'enabled',
        events: one.enabled_events,
      })),
    ];
  }
}
