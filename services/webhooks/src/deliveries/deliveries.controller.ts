import { Controller, Param, type Type } from '@nestjs/common';
import { page, ValidBody, ValidQuery } from '@tollgate/service';
import type { RouteDecorator } from '../access/owner-controllers.ts';
import { CurrentOwner, type Owner } from '../access/owner.ts';
import {
  deliveryList,
  deliverySearch,
  deliverySummary,
  deliveryView,
  failureReplay,
  replayCount,
  type DeliverySearch,
  type FailureReplay,
  type ReplayCount,
} from './deliveries.schemas.ts';
import { DeliveryStore, type DeliveryRow } from './deliveries.store.ts';
import { Deliveries } from './deliveries.ts';

const QUEUES_DELIVERY = { scope: 'webhooks.write', status: 202 } as const;

export function deliveriesController(route: RouteDecorator): Type {
  @Controller()
  class DeliveriesController {
    constructor(
      private readonly deliveries: Deliveries,
      private readonly store: DeliveryStore,
    ) {}

    @route('GET /webhook-deliveries', {
      summary: 'List webhook deliveries',
      scope: 'webhooks.read',
      query: deliverySearch,
      response: deliveryList,
    })
    async list(
      @CurrentOwner() { ownerId }: Owner,
      @ValidQuery() query: DeliverySearch,
    ): Promise<{ deliveries: DeliveryRow[]; nextCursor: string | null }> {
      const { items, nextCursor } = page(await this.store.list(ownerId, query), query, (row) => row.deliveryId);
      return { deliveries: items, nextCursor };
    }

    @route('GET /webhook-deliveries/:deliveryId', {
      summary: 'Read a delivery, with its body and its attempts',
      scope: 'webhooks.read',
      response: deliveryView,
    })
    read(@CurrentOwner() { ownerId }: Owner, @Param('deliveryId') deliveryId: string): Promise<DeliveryRow> {
      return this.store.get(ownerId, deliveryId);
    }

    @route('POST /webhook-endpoints/:endpointId/test', {
      summary: 'Send a test event to an endpoint',
      response: deliverySummary,
      ...QUEUES_DELIVERY,
    })
    test(@CurrentOwner() owner: Owner, @Param('endpointId') endpointId: string): Promise<DeliveryRow> {
      return this.deliveries.test(owner, endpointId);
    }

    @route('POST /webhook-deliveries/:deliveryId/replay', {
      summary: 'Send a delivery again',
      response: deliverySummary,
      ...QUEUES_DELIVERY,
    })
    replay(@CurrentOwner() owner: Owner, @Param('deliveryId') deliveryId: string): Promise<DeliveryRow> {
      return this.deliveries.replay(owner, deliveryId);
    }

    @route('POST /webhook-deliveries/replay', {
      summary: 'Send again every delivery since a time that has failed',
      body: failureReplay,
      response: replayCount,
      ...QUEUES_DELIVERY,
    })
    replayFailures(@CurrentOwner() owner: Owner, @ValidBody() body: FailureReplay): Promise<ReplayCount> {
      return this.deliveries.replayFailures(owner, body);
    }
  }
  return DeliveriesController;
}
