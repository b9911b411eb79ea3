import { createParamDecorator } from '@nestjs/common';
import { actorOf, ApiError, INSTALLATION, type Actor, type Customer, type Operator } from '@tollgate/contracts';
import { requestOf } from '@tollgate/service';

/** Whose endpoints a call is about: an account's, or the operator's own, which belong to the installation. */
export interface Owner {
  ownerId: string;
  actor: Actor;
}

/** Endpoints, their secrets and their deliveries are all live, so a test key may not even read them. */
export const CurrentOwner = createParamDecorator((_: unknown, context): Owner => {
  const caller = requestOf(context).caller as Customer | Operator;
  if (caller.kind !== 'operator' && caller.environment === 'test') {
    throw new ApiError('test_mode_unavailable', 'Webhooks carry live data, so a test key cannot reach them.');
  }
  return { ownerId: caller.accountId ?? INSTALLATION, actor: actorOf(caller) };
});
