import type { Problem } from '@tollgate/contracts';
import type { AccessRequest } from './access-request.ts';

export function checkPlanExists({ account }: AccessRequest): Problem | undefined {
  if (account.planConfig) return undefined;
  return { code: 'snapshot_unavailable', message: `The plan ${account.plan} is missing from the configuration.` };
}

export function checkPlanIncludesRoute({ policy: { plans }, account }: AccessRequest): Problem | undefined {
  if (!plans || plans.includes(account.plan)) return undefined;
  const needed = plans.length > 0 ? `It needs the plan ${plans.join(' or ')}` : 'No plan does';
  return { code: 'plan_required', message: `The plan ${account.plan} does not include this route. ${needed}.` };
}

export function checkSubscription({ account, billing }: AccessRequest): Problem | undefined {
  const inactive = account.planConfig?.billing === 'subscription' && !billing?.subscriptionActive;
  return inactive ? { code: 'subscription_inactive' } : undefined;
}

export function checkScopes({ policy, scopes }: AccessRequest): Problem | undefined {
  for (const scope of policy.scopes) {
    if (!scopes.includes(scope)) return { code: 'insufficient_scope', message: `This route needs the scope ${scope}.` };
  }
  return undefined;
}

/** Test keys are never billed, so they must not reach a live upstream. */
export function checkTestMode({ credential, policy }: AccessRequest): Problem | undefined {
  return credential.environment === 'test' && !policy.hasTestMode ? { code: 'test_mode_unavailable' } : undefined;
}
