import { Injectable } from '@nestjs/common';
import { systemActor } from '@tollgate/contracts';
import { Database, Outbox } from '@tollgate/service';
import { AuditTrail } from '../access/audit-trail.ts';
import type { Result } from './courier.ts';
import { HealthStore, type HealthReport } from './health.store.ts';
import { QueueStore } from './queue.store.ts';

/** It also takes a delivery that has used up its retries, so one stumble after a quiet week disables nothing. */
const FAILING_FOR = 5 * 86_400_000;

function summarise(results: Result[]): HealthReport[] {
  const reports = results.flatMap(({ health }) => health ?? []);
  return [...Map.groupBy(reports, ({ endpointId, url }) => `${endpointId} ${url}`).values()].map((same) =>
    same.reduce((a, b) => ({
      ...a,
      succeeded: a.succeeded || b.succeeded,
      gone: a.gone || b.gone,
      gaveUp: a.gaveUp || b.gaveUp,
    })),
  );
}

/** Stores the results of many attempts at once, and disables the endpoints that are past hope. */
@Injectable()
export class Recorder {
  constructor(
    private readonly db: Database,
    private readonly queue: QueueStore,
    private readonly health: HealthStore,
    private readonly outbox: Outbox,
    private readonly audit: AuditTrail,
  ) {}

  record(results: Result[]): Promise<void> {
    const reports = summarise(results);
    const settlements = results.map(({ settlement }) => settlement);
    if (reports.length === 0) return this.queue.settle(settlements);
    const doubtful = reports.filter(({ gone, gaveUp }) => gone || gaveUp);
    return this.db.transaction(async () => {
      await this.queue.settle(settlements);
      await this.health.note(reports);
      if (doubtful.length === 0) return;
      const disabled = await this.health.disable(doubtful, new Date(Date.now() - FAILING_FOR));
      for (const { endpointId, ownerId, url, reason } of disabled) {
        const details = { origin: new URL(url).origin, reason };
        await this.outbox.emit('webhook.endpoint_disabled', ownerId, { endpointId, ...details });
        const owner = { ownerId, actor: systemActor('webhooks') };
        await this.audit.record(owner, 'webhook_endpoint.disabled', endpointId, details);
      }
    });
  }
}
