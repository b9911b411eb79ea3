import { Injectable } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { DeliveryStore, type OutgoingEvent } from '../deliveries/deliveries.store.ts';
import { EndpointStore } from '../endpoints/endpoints.store.ts';
import { Dispatcher } from '../sending/dispatcher.ts';
import { matches } from '../protocol/event-types.ts';

/** Creates a delivery for each endpoint that subscribes to an event. */
@Injectable()
export class FanOut {
  constructor(
    private readonly db: Database,
    private readonly endpoints: EndpointStore,
    private readonly deliveries: DeliveryStore,
    private readonly dispatcher: Dispatcher,
  ) {}

  /** Resolves to the ids of the deliveries. */
  publish(event: OutgoingEvent, audience: 'everyone' | 'operator'): Promise<string[]> {
    return this.db.transaction(async () => {
      const owners = audience === 'everyone' ? [event.accountId, INSTALLATION] : [INSTALLATION];
      const subscribers = await this.endpoints.subscribers(owners, event.accountId, event.occurredAt);
      const interested = subscribers.filter(({ events }) => events.some((filter) => matches(filter, event.type)));
      if (interested.length === 0) return [];
      this.dispatcher.wakeAfterCommit();
      return this.deliveries.add(event, interested);
    });
  }
}
