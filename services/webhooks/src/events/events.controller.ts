import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import { newId, type AccountCaller, type DomainEvent } from '@tollgate/contracts';
import { BodyBytes, CurrentCaller, OperatorEndpoint, ValidBody } from '@tollgate/service';
import { currentTraceparent } from '@tollgate/telemetry';
import { z } from 'zod';
import { Notifier } from '../mail/notifier.ts';
import { ACCOUNT_TYPES, OPERATOR_TYPES, customEventType } from '../protocol/event-types.ts';
import { exactField } from './exact-json.ts';
import { FanOut } from './fan-out.ts';

const newEvent = z.strictObject({
  type: customEventType,
  data: z.record(z.string(), z.unknown(), 'must be a JSON object').optional(),
});
type NewEvent = z.output<typeof newEvent>;

const acceptedEvent = z.object({
  eventId: z.string(),
  type: z.string(),
  deliveryIds: z.array(z.string()).describe('One for each endpoint that asked for this type'),
});

@Controller()
export class EventsController {
  constructor(
    private readonly fanOut: FanOut,
    private readonly notifier: Notifier,
  ) {}

  @OperatorEndpoint('POST /accounts/:accountId/events', {
    summary: "Send an event of your own to an account's endpoints",
    status: 202,
    body: newEvent,
    bodyLimit: 256_000,
    response: acceptedEvent,
  })
  async send(
    @CurrentCaller() { accountId }: AccountCaller,
    @ValidBody() { type }: NewEvent,
    @BodyBytes() body: Buffer,
  ): Promise<z.output<typeof acceptedEvent>> {
    const event = { eventId: newId('evt'), accountId, type, data: exactField(body, 'data'), occurredAt: new Date() };
    const deliveryIds = await this.fanOut.publish({ ...event, traceparent: currentTraceparent() }, 'everyone');
    return { eventId: event.eventId, type, deliveryIds };
  }

  @EventPattern(OPERATOR_TYPES)
  async onEvent(event: DomainEvent): Promise<void> {
    const { id: eventId, accountId, type, bulk } = event;
    const content = { data: JSON.stringify(event.data), occurredAt: new Date(event.occurredAt) };
    await this.fanOut.publish(
      { eventId, accountId, type, bulk, ...content, traceparent: currentTraceparent() },
      ACCOUNT_TYPES.includes(type) ? 'everyone' : 'operator',
    );
    await this.notifier.notify(event);
  }
}
