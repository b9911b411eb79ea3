import { Injectable } from '@nestjs/common';
import { ApiError, newId } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { currentTraceparent } from '@tollgate/telemetry';
import { AuditTrail } from '../access/audit-trail.ts';
import type { Owner } from '../access/owner.ts';
import { EndpointStore, type EndpointRow } from '../endpoints/endpoints.store.ts';
import { TEST_EVENT } from '../protocol/event-types.ts';
import { Dispatcher } from '../sending/dispatcher.ts';
import type { FailureReplay, ReplayCount } from './deliveries.schemas.ts';
import { DeliveryStore, type DeliveryRow } from './deliveries.store.ts';

const MAX_REPLAYS_PER_REQUEST = 10_000;
/** A larger replay lets new events go first. */
const BULK_REPLAY_THRESHOLD = 100;

/** Test deliveries and replays, which are requested through the API. */
@Injectable()
export class Deliveries {
  constructor(
    private readonly db: Database,
    private readonly store: DeliveryStore,
    private readonly endpoints: EndpointStore,
    private readonly dispatcher: Dispatcher,
    private readonly audit: AuditTrail,
  ) {}

  /** Sends a test event to this endpoint only, ignoring its event filters. */
  test(owner: Owner, endpointId: string): Promise<DeliveryRow> {
    const { ownerId } = owner;
    return this.db.transaction(async () => {
      const endpoint = await this.#enabledEndpoint(ownerId, endpointId);
      const event = { eventId: newId('evt'), accountId: ownerId, type: TEST_EVENT, occurredAt: new Date() };
      const content = { data: JSON.stringify({ endpointId }), traceparent: currentTraceparent() };
      const [deliveryId = ''] = await this.store.add({ ...event, ...content }, [endpoint]);
      this.dispatcher.wakeAfterCommit();
      await this.audit.record(owner, 'webhook_endpoint.tested', endpointId);
      return this.store.get(ownerId, deliveryId);
    });
  }

  replay(owner: Owner, deliveryId: string): Promise<DeliveryRow> {
    const { ownerId } = owner;
    return this.db.transaction(async () => {
      await this.#enabledEndpoint(ownerId, (await this.store.get(ownerId, deliveryId)).endpointId);
      await this.store.requeue([deliveryId]);
      this.dispatcher.wakeAfterCommit();
      await this.audit.record(owner, 'webhook_delivery.replayed', deliveryId);
      return this.store.get(ownerId, deliveryId);
    });
  }

  replayFailures(owner: Owner, request: FailureReplay): Promise<ReplayCount> {
    const { since, endpointId } = request;
    return this.db.transaction(async () => {
      if (endpointId) await this.#enabledEndpoint(owner.ownerId, endpointId);
      const failures = await this.store.failures(owner.ownerId, request, MAX_REPLAYS_PER_REQUEST + 1);
      const replayed = Math.min(failures.length, MAX_REPLAYS_PER_REQUEST);
      await this.store.requeue(failures.slice(0, replayed), replayed > BULK_REPLAY_THRESHOLD);
      this.dispatcher.wakeAfterCommit();
      await this.audit.record(owner, 'webhook_failures.replayed', endpointId ?? owner.ownerId, { since, replayed });
      return { replayed, more: failures.length > replayed };
    });
  }

  async #enabledEndpoint(ownerId: string, endpointId: string): Promise<EndpointRow> {
    const endpoint = await this.endpoints.get(ownerId, endpointId);
    if (!endpoint.enabled) throw new ApiError('conflict', 'This endpoint is disabled. Enable it first.');
    return endpoint;
  }
}
