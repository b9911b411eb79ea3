import { createParamDecorator } from '@nestjs/common';
import { actorOf, ApiError, INSTALLATION, type Actor, type Customer, type Operator } from '@tollgate/contracts';
import { requestOf } from '@tollgate/service';

/** The owner of the endpoints that a request concerns: an account, or `INSTALLATION` for the operator's own. */
export interface Owner {
  ownerId: string;
  actor: Actor;
}

/** Refuses test keys, even for reads: endpoints, secrets and deliveries all hold live data. */
export const CurrentOwner = createParamDecorator((_: unknown, context): Owner => {
  const caller = requestOf(context).caller as Customer | Operator;
  if (caller.kind !== 'operator' && caller.environment === 'test') {
    throw new ApiError('test_mode_unavailable', 'Webhooks carry live data, so a test key cannot reach them.');
  }
  return { ownerId: caller.accountId ?? INSTALLATION, actor: actorOf(caller) };
});
