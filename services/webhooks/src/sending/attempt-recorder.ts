import { Injectable } from '@nestjs/common';
import { systemActor } from '@tollgate/contracts';
import { Database, Outbox } from '@tollgate/service';
import { AuditTrail } from '../access/audit-trail.ts';
import type { AttemptResult } from './delivery-worker.ts';
import { HealthStore, type HealthReport } from './health.store.ts';
import { QueueStore } from './queue.store.ts';

/** A delivery must also have used up its retries, so that one failure after a quiet week disables nothing. */
const DISABLE_AFTER_MS = 5 * 86_400_000;

function mergeHealthReports(results: AttemptResult[]): HealthReport[] {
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

/** Stores the results of many attempts at once, and disables endpoints that are gone or keep failing. */
@Injectable()
export class AttemptRecorder {
  constructor(
    private readonly db: Database,
    private readonly queue: QueueStore,
    private readonly health: HealthStore,
    private readonly outbox: Outbox,
    private readonly audit: AuditTrail,
  ) {}

  record(results: AttemptResult[]): Promise<void> {
    const reports = mergeHealthReports(results);
    const updates = results.map(({ update }) => update);
    if (reports.length === 0) return this.queue.saveAttempts(updates);
    const disableCandidates = reports.filter(({ gone, gaveUp: gaveUp }) => gone || gaveUp);
    return this.db.transaction(async () => {
      await this.queue.saveAttempts(updates);
      await this.health.updateFailingSince(reports);
      if (disableCandidates.length === 0) return;
      const disabled = await this.health.disable(disableCandidates, new Date(Date.now() - DISABLE_AFTER_MS));
      for (const { endpointId, ownerId, url, reason } of disabled) {
        const details = { origin: new URL(url).origin, reason };
        await this.outbox.emit('webhook.endpoint_disabled', ownerId, { endpointId, ...details });
        const owner = { ownerId, actor: systemActor('webhooks') };
        await this.audit.record(owner, 'webhook_endpoint.disabled', endpointId, details);
      }
    });
  }
}
