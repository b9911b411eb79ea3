import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import type { Permission } from '../stripe/permissions.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { KEY_REFUSED, lacksPermission } from '../stripe/stripe-error.ts';
import { EventLogStore } from './event-log.store.ts';

const RETRY_INTERVAL_MS = 10_000;
const RECHECK_INTERVAL_MS = 60_000;

/**
 * Raises one alert for each permission that Stripe denies, and resolves it once a request that needs it works.
 * A job does the writing, since the transaction of a denied request is rolled back.
 */
@Injectable()
export class PermissionAlerts {
  /** Each permission's latest outcome that is not stored yet: the denial's message, or null. */
  readonly #unsaved = new Map<Permission, string | null>();
  readonly #grantedAt = new Map<Permission, number>();

  constructor(
    private readonly events: EventLogStore,
    client: StripeClient,
    jobs: Jobs,
  ) {
    if (!client.connected) return;
    const job = jobs.every("Recording the Stripe key's permissions", RETRY_INTERVAL_MS, () => this.#save());
    client.onAccess = (permission, denial) => {
      // Another replica may have raised the alert, so a success is stored again now and then.
      if (!denial && Date.now() - (this.#grantedAt.get(permission) ?? 0) < RECHECK_INTERVAL_MS) return;
      this.#grantedAt.set(permission, denial ? 0 : Date.now());
      this.#unsaved.set(permission, denial?.message ?? null);
      job.wake();
    };
  }

  async #save(): Promise<void> {
    for (const [permission, detail] of [...this.#unsaved]) {
      const subject = { eventId: null, type: 'api_key', objectId: null, customerId: null };
      if (detail === null)
        await this.events.resolveByDetail('missing_permission', [lacksPermission(permission), KEY_REFUSED]);
      else await this.events.addOnce(subject, { reason: 'missing_permission', detail });
      if (this.#unsaved.get(permission) === detail) this.#unsaved.delete(permission);
    }
  }
}
