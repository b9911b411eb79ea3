import { Controller, Param } from '@nestjs/common';
import { QUERY_PATH, type QueryReply } from '@tollgate/bus';
import { z } from 'zod';
import { InternalEndpoint } from './endpoint.ts';
import { ValidBody } from './parameters.ts';
import { BusTransport } from '../events/bus-transport.ts';

/** The HTTP fallback for this service's queries, used while the bus is unavailable. */
@Controller()
export class QueriesController {
  constructor(private readonly transport: BusTransport) {}

  @InternalEndpoint(`POST ${QUERY_PATH}/:name`, { summary: 'Answer a query', body: z.unknown(), bodyLimit: 1_000_000 })
  answer(@Param('name') name: string, @ValidBody() packet: unknown): Promise<QueryReply> {
    return this.transport.answer(name, packet);
  }
}
