import type { PresentedCredential } from '../auth/presented-credential.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import type { AccessCheck } from '../limits/admitter.ts';
import type { MeteredCall } from '../metering/metered-call.ts';
import type { RoutePolicy } from '../routing/targets.ts';

/** The state that the authenticate, authorize and admit steps share. */
export type Check = AccessCheck<MeteredCall>;
export type OnVerdict = Check['onVerdict'];

export function newCheck(
  request: RequestAttributes,
  policy: RoutePolicy,
  presented: PresentedCredential,
  onVerdict: OnVerdict,
  call: MeteredCall | undefined,
): Check {
  return { request, policy, presented, call, onVerdict, recheck: false, reloads: 0, rolledBack: undefined };
}

export function newRecheck(
  request: RequestAttributes,
  policy: RoutePolicy,
  presented: PresentedCredential,
  onVerdict: OnVerdict,
): Check {
  return { request, policy, presented, call: undefined, onVerdict, recheck: true, reloads: 0, rolledBack: undefined };
}
