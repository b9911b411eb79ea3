import { Controller, Headers } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { OpenEndpoint, parseJson, ValidBody } from '@tollgate/service';
import { StripeClient } from '../stripe/stripe-client.ts';
import { eventReference } from '../stripe/event-reference.ts';
import { webhookResponse } from '../event-log/event-log.schemas.ts';
import { StripeInbox } from './stripe-inbox.ts';

@Controller()
export class StripeWebhookController {
  constructor(
    private readonly client: StripeClient,
    private readonly inbox: StripeInbox,
  ) {}

  @OpenEndpoint('POST /v1/stripe/webhook', {
    summary: 'Receive an event from Stripe',
    proof: 'Stripe-Signature, under any of the secrets in STRIPE_WEBHOOK_SECRET',
    body: 'bytes',
    bodyLimit: 2_000_000,
    response: webhookResponse,
    document: { accepts: ['application/json'], headers: { 'Stripe-Signature': "Stripe's signature of the body" } },
  })
  async receive(
    @ValidBody() body: Buffer,
    @Headers('stripe-signature') signature?: string,
  ): Promise<{ received: true }> {
    if (!(await this.client.isSigned(body, signature ?? ''))) {
      throw new ApiError(
        'invalid_request',
        "Stripe-Signature: is missing, over 5 minutes old, or not made for this body with this endpoint's STRIPE_WEBHOOK_SECRET.",
      );
    }
    const event = eventReference.safeParse(parseJson(body)).data;
    if (!event) throw new ApiError('invalid_request', 'body: must be a Stripe event, with an id, a type and livemode.');
    await this.inbox.receive(event);
    return { received: true };
  }
}
