import type { RouteMetering, RoutePolicy, Target, UpstreamTarget } from './targets.ts';

const combined = new WeakMap<Target, WeakMap<Target, UpstreamTarget>>();

/** Every meter of either is measured. Where they differ, the stem's settings count. */
function meteringOfBoth(own: RouteMetering, stem: RouteMetering): RouteMetering {
  const { maxConcurrent, routeId } = stem.maxConcurrent ? stem : own;
  return {
    ...(stem.protocol || !own.protocol ? stem : own),
    meters: { ...own.meters, ...stem.meters },
    maxConcurrent,
    routeId,
    readsResponse: stem.readsResponse || own.readsResponse,
  };
}

/** A policy that refuses whatever either would, and charges the higher cost. Usage is counted under the stem's route. */
function strictestOf(own: RoutePolicy | undefined, stem: RoutePolicy): RoutePolicy {
  if (!own) return stem;
  const { secret, session, oauth, dashboard } = stem.accepts;
  return {
    ...stem,
    accepts: {
      secret: secret && own.accepts.secret,
      session: session && own.accepts.session,
      oauth: oauth && own.accepts.oauth,
      dashboard: dashboard && own.accepts.dashboard,
    },
    scopes: [...new Set([...stem.scopes, ...own.scopes])],
    plans: own.plans?.filter((plan) => stem.plans?.includes(plan) ?? true) ?? stem.plans,
    rateLimits: [...new Set([...stem.rateLimits, ...own.rateLimits])],
    freeStatuses: stem.freeStatuses.intersection(own.freeStatuses),
    cost: Math.max(stem.cost, own.cost),
    metering: own.metering && stem.metering && meteringOfBoth(own.metering, stem.metering),
  };
}

/**
 * `/reports.json` matches `/`, but the upstream may serve it as `/reports`, its stem. So it is forwarded as its own route
 * says, under the rules of both. Routes to different servers do not concern each other.
 */
export function holdToStem(target: Target, stem: Target): Target {
  if (target.kind !== 'upstream' || stem.kind !== 'upstream' || !stem.policy) return target;
  if (target.origins.isDisjointFrom(stem.origins)) return target;
  const byStem = combined.get(target) ?? new WeakMap<Target, UpstreamTarget>();
  const known = byStem.get(stem);
  if (known) return known;
  const hasTestMode = stem.policy.hasTestMode && target.route.testUpstream !== undefined;
  const held = { ...target, policy: { ...strictestOf(target.policy, stem.policy), hasTestMode } };
  combined.set(target, byStem.set(stem, held));
  return held;
}
