import { Controller, Param, type Type } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import { page, ValidBody, ValidQuery, type PageQuery } from '@tollgate/service';
import type { RouteDecorator } from '../access/owner-controllers.ts';
import { CurrentOwner, type Owner } from '../access/owner.ts';
import { ACCOUNT_TYPES, OPERATOR_TYPES } from '../protocol/event-types.ts';
import {
  createdEndpoint,
  endpointChanges,
  endpointList,
  endpointSearch,
  endpointView,
  eventTypeList,
  newEndpoint,
  type EndpointChanges,
  type NewEndpoint,
} from './endpoints.schemas.ts';
import { EndpointStore, type EndpointRow } from './endpoints.store.ts';
import { Endpoints } from './endpoints.ts';

export function endpointsController(route: RouteDecorator): Type {
  @Controller()
  class EndpointsController {
    constructor(
      private readonly endpoints: Endpoints,
      private readonly store: EndpointStore,
    ) {}

    @route('POST /webhook-endpoints', {
      summary: 'Add a webhook endpoint',
      scope: 'webhooks.write',
      status: 201,
      body: newEndpoint,
      response: createdEndpoint,
      secretFields: ['secret'],
    })
    create(@CurrentOwner() owner: Owner, @ValidBody() body: NewEndpoint): Promise<EndpointRow> {
      return this.endpoints.create(owner, body);
    }

    @route('GET /webhook-endpoints', {
      summary: 'List webhook endpoints',
      scope: 'webhooks.read',
      query: endpointSearch,
      response: endpointList,
    })
    async list(
      @CurrentOwner() { ownerId }: Owner,
      @ValidQuery() query: PageQuery,
    ): Promise<{ endpoints: EndpointRow[]; nextCursor: string | null }> {
      const { items, nextCursor } = page(await this.store.list(ownerId, query), query, (row) => row.endpointId);
      return { endpoints: items, nextCursor };
    }

    @route('GET /webhook-endpoints/event-types', {
      summary: 'List the built-in event types',
      scope: 'webhooks.read',
      response: eventTypeList,
    })
    eventTypes(@CurrentOwner() { ownerId }: Owner): { eventTypes: string[] } {
      return { eventTypes: ownerId === INSTALLATION ? OPERATOR_TYPES : ACCOUNT_TYPES };
    }

    @route('GET /webhook-endpoints/:endpointId', {
      summary: 'Read a webhook endpoint',
      scope: 'webhooks.read',
      response: endpointView,
    })
    read(@CurrentOwner() { ownerId }: Owner, @Param('endpointId') endpointId: string): Promise<EndpointRow> {
      return this.store.get(ownerId, endpointId);
    }

    @route('PATCH /webhook-endpoints/:endpointId', {
      summary: 'Change, disable or enable a webhook endpoint',
      scope: 'webhooks.write',
      body: endpointChanges,
      response: endpointView,
    })
    change(
      @CurrentOwner() owner: Owner,
      @Param('endpointId') endpointId: string,
      @ValidBody() body: EndpointChanges,
    ): Promise<EndpointRow> {
      return this.endpoints.change(owner, endpointId, body);
    }

    @route('DELETE /webhook-endpoints/:endpointId', {
      summary: 'Delete a webhook endpoint',
      scope: 'webhooks.write',
      whileSuspended: true,
      response: endpointView,
    })
    remove(@CurrentOwner() owner: Owner, @Param('endpointId') endpointId: string): Promise<EndpointRow> {
      return this.endpoints.remove(owner, endpointId);
    }
  }
  return EndpointsController;
}
