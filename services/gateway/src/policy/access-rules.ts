import type { Config } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import type { CallerState } from '../auth/caller-state.ts';
import type { AccessRequest, AccessRule } from './access-request.ts';
import { checkAddress, checkEnvironment, checkKind, checkStatus, checkSuspension } from './credential-rules.ts';
import {
  checkPlanExists,
  checkPlanIncludesRoute,
  checkScopes,
  checkSubscription,
  checkTestMode,
} from './plan-rules.ts';
import { checkSession } from './session-rule.ts';

/** Leaves the management API open, so that a suspended or unpaid account can still pay and revoke keys. */
function exceptManagement(rule: AccessRule): AccessRule {
  return (access) => (access.policy.management ? undefined : rule(access));
}

/** In order: the first refusal is the answer. To add a rule, write a function and list it here. */
const ACCESS_RULES: readonly AccessRule[] = [
  checkStatus,
  checkKind,
  checkSession,
  exceptManagement(checkSuspension),
  checkEnvironment,
  checkAddress,
  exceptManagement(checkPlanExists),
  exceptManagement(checkSubscription),
  checkPlanIncludesRoute,
  exceptManagement(checkScopes),
  exceptManagement(checkTestMode),
];

/** Why an authenticated request is refused, if it is. Rate limits, quota and credit come later, in admission. */
export function firstRefusal(
  { request, policy, presented, recheck }: Pick<AccessRequest, 'request' | 'policy' | 'presented' | 'recheck'>,
  caller: CallerState & Pick<AccessRequest, 'scopes'>,
  config: Config,
  now: number,
): Problem | undefined {
  const access: AccessRequest = {
    request,
    policy,
    presented,
    credential: caller.credential.value,
    account: caller.account.value,
    billing: caller.billing?.value,
    scopes: caller.scopes,
    recheck,
    config,
    now,
  };
  for (const rule of ACCESS_RULES) {
    const refusal = rule(access);
    if (refusal) return refusal;
  }
  return undefined;
}
