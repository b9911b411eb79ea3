import type { Config, Plan, RateLimit } from '@tollgate/config';
import {
  floorToMinor,
  quotaPeriod,
  testQuotaPeriod,
  toMicros,
  type BillingSnapshot,
  type Period,
} from '@tollgate/contracts';
import {
  usageField,
  withMetering,
  ZERO_TOTALS,
  type Admission,
  type Bucket,
  type ChargeRule,
} from '@tollgate/counters';
import { LRUCache } from 'lru-cache';
import type { CallerState, Credential } from '../auth/caller-state.ts';
import type { PresentedCredential } from '../auth/presented-credential.ts';
import { effectiveScopes } from '../policy/effective-scopes.ts';
import type { RoutePolicy } from '../routing/targets.ts';
import { HOUR, hourOf } from './hour.ts';
import { visitorBuckets } from './visitor-limits.ts';

/** A credential's scopes, limits and price on one route. Cached until a snapshot, the configuration, the hour or the quota period changes. */
export interface Entitlements extends CallerState {
  policy: RoutePolicy;
  config: Config;
  validity: Validity;
  scopes: readonly string[];
  admission: Admission;
}

interface Validity {
  from: number;
  until: number;
  /** When a used-up quota comes back. */
  quotaResetsAt: number;
}

/** V8 boxes timestamps, so keys share one object for each hour and period. */
const validities = new LRUCache<number, Validity>({ max: 10_000 });

function validityOf(hour: number, period: Period | undefined): Validity {
  const quotaResetsAt = period?.end ?? 0;
  const known = validities.get(quotaResetsAt);
  if (known?.from === hour) return known;
  const validity = { from: hour, until: Math.min(hour + HOUR, period?.end ?? Infinity), quotaResetsAt };
  validities.set(quotaResetsAt, validity);
  return validity;
}

function buckets(owner: string, limits: readonly RateLimit[], persistent = false): Bucket[] {
  return limits.map(({ limit, window }) => ({ name: `${owner}:${window}`, limit, window, persistent }));
}

/** Most credentials have just their plan's buckets, and share one list of them. */
const planBuckets = new WeakMap<Plan, Record<Credential['environment'], Bucket[]>>();

function bucketsOf(
  presented: PresentedCredential,
  credential: Credential,
  plan: Plan,
  policy: RoutePolicy,
  config: Config,
): Bucket[] {
  const { environment, rateLimits, lineageId, credentialId } = credential;
  const both = planBuckets.get(plan) ?? {
    live: buckets('live', plan.rateLimits, true),
    test: buckets('test', plan.rateLimits, true),
  };
  planBuckets.set(plan, both);
  if (rateLimits.length + policy.rateLimits.length === 0 && presented.kind !== 'session') return both[environment];
  const route = policy.rateLimits.flatMap((limit) => buckets(`route:${environment}:${limit.routeId}`, [limit]));
  const visitor = presented.kind === 'session' ? visitorBuckets(presented.claims.net, credential, plan, config) : [];
  return [...both[environment], ...route, ...buckets(lineageId ?? credentialId, rateLimits), ...visitor];
}

/**
 * Each credential has its own limit, so that a stolen one cannot lock the owner out. A key can create more keys, so an
 * account's keys and apps also share a limit ten times as high. Dashboard sign-ins are exempt from the shared one.
 */
function managementBuckets({ kind, lineageId, credentialId }: Credential, { management }: Config): Bucket[] {
  const own = buckets(`manage:${lineageId ?? credentialId}`, management.rateLimits);
  const together = management.rateLimits.map(({ limit, window }) => ({ limit: limit * 10, window }));
  return kind === 'dashboard' ? own : [...own, ...buckets('managers', together)];
}

/** An account's keys mostly call routes of the same cost, and then share one charge rule. */
const lastChargeRules = new WeakMap<BillingSnapshot, { plan: Plan; cost: number; charge: ChargeRule }>();

function chargeRuleOf(
  plan: Plan,
  billing: BillingSnapshot,
  cost: number,
  period: Period | undefined,
): ChargeRule | null {
  if (cost === 0 || (plan.billing !== 'credits' && !period)) return null;
  const last = lastChargeRules.get(billing);
  if (last?.plan === plan && last.cost === cost && last.charge.quotaPeriod === (period?.start ?? 0)) return last.charge;
  const charge = newChargeRule(plan, billing, cost, period);
  lastChargeRules.set(billing, { plan, cost, charge });
  return charge;
}

function newChargeRule(plan: Plan, billing: BillingSnapshot, cost: number, period: Period | undefined): ChargeRule {
  const { spentMinor, roundingMicros, trialCallsUsed, quotaUsed } = billing.totals;
  return {
    // As floats, 0.29 × 100 is not 29. A product that is not whole is charged by the metering rule instead.
    priceMinor: plan.billing === 'credits' ? floorToMinor(toMicros(plan.pricePerCall) * BigInt(cost)) : 0,
    fundedMinor: billing.fundedMinor,
    trialCalls: plan.billing === 'credits' ? plan.trialCalls : 0,
    quotaUnits: period ? cost : 0,
    quotaLimit: plan.quota?.limit ?? 0,
    quotaPeriod: period?.start ?? 0,
    seed: { spentMinor, roundingMicros, trialCallsUsed, quotaUsed: quotaUsed[period?.start ?? 0] ?? 0 },
  };
}

/** A test key pays nothing. It uses only the plan's `testQuota`, which the counters keep as one more quota period. */
function testCharge(
  { testQuota }: Plan,
  { totals }: BillingSnapshot,
  cost: number,
  now: number,
): { period: Period; rule: ChargeRule } | undefined {
  if (!testQuota || cost === 0) return undefined;
  const period = testQuotaPeriod(testQuota.per, now);
  const quota = { quotaUnits: cost, quotaLimit: testQuota.limit, quotaPeriod: period.id };
  const seed = { ...ZERO_TOTALS, quotaUsed: totals.quotaUsed[period.id] ?? 0 };
  return { period, rule: { priceMinor: 0, fundedMinor: 0, trialCalls: 0, ...quota, seed } };
}

function meteredAdmission(
  flat: Admission,
  plan: Plan,
  caller: CallerState,
  policy: RoutePolicy,
  now: number,
): Admission {
  const { metering, cost, takesSlots } = policy;
  if (!metering) return flat;
  const { protocol, meters, maxConcurrent, routeId } = metering;
  return withMetering(flat, {
    plan,
    route: { cost, protocol, meters, maxConcurrent },
    routeId,
    credential: caller.credential.value,
    account: caller.account.value,
    billing: caller.billing?.value,
    spendLimitTotals: caller.spendLimitTotals,
    takesSlots,
    now,
  });
}

/** A budget's name includes its period, so the admission is stale once the first of them ends. */
function withinBudgets(validity: Validity, { metering }: Admission): Validity {
  const until = metering ? Math.min(...metering.budgets.map(({ resetsAt }) => resetsAt)) : Infinity;
  return until < validity.until ? { ...validity, until } : validity;
}

function computeEntitlements(
  presented: PresentedCredential,
  caller: CallerState,
  policy: RoutePolicy,
  config: Config,
  now: number,
): Entitlements {
  const [credential, account, billing] = [caller.credential.value, caller.account.value, caller.billing?.value];
  const { accountId, credentialId, environment } = credential;
  const plan = policy.management ? undefined : account.planConfig;
  const billed = environment === 'live' ? billing : undefined;
  // A quota on a meter is one of the metering rule's budgets.
  const quota = plan?.quota?.meter ? undefined : plan?.quota;
  const period =
    plan && quota && billed && quotaPeriod(quota.per, plan.billing === 'subscription' ? billed.period : null, now);
  const test = environment === 'test' && plan && billing ? testCharge(plan, billing, policy.cost, now) : undefined;
  const hour = hourOf(now);
  const charge = plan && billed ? chargeRuleOf(plan, billed, policy.cost, period) : (test?.rule ?? null);
  const { cost, path: route } = policy;
  const flat: Admission = {
    accountId,
    credentialId,
    versions: {
      credential: caller.credential.version,
      account: caller.account.version,
      billing: caller.billing?.version ?? '',
    },
    buckets: plan ? bucketsOf(presented, credential, plan, policy, config) : managementBuckets(credential, config),
    charge,
    usageField: plan
      ? usageField({ hour, credentialId, environment, outcome: 'served', cost, route, priceMinor: charge?.priceMinor })
      : null,
  };
  const admission = plan ? meteredAdmission(flat, plan, caller, policy, now) : flat;
  return {
    credential: caller.credential,
    account: caller.account,
    billing: caller.billing,
    spendLimitTotals: caller.spendLimitTotals,
    policy,
    config,
    validity: withinBudgets(validityOf(hour, period ?? test?.period), admission),
    scopes: effectiveScopes(credential, account, config),
    admission,
  };
}

function isCurrent(
  known: Entitlements,
  caller: CallerState,
  policy: RoutePolicy,
  config: Config,
  now: number,
): boolean {
  const { credential, account, billing, validity } = known;
  const sameCaller = credential === caller.credential && account === caller.account && billing === caller.billing;
  return (
    sameCaller && known.policy === policy && known.config === config && now >= validity.from && now < validity.until
  );
}

/** For keys that call several routes. A key's latest route is cached on the key itself. */
const byKeyAndRoute = new LRUCache<string, Entitlements>({ max: 10_000 });

export function entitlementsFor(
  presented: PresentedCredential,
  caller: CallerState,
  policy: RoutePolicy,
  config: Config,
  now: number,
): Entitlements {
  // A session's entitlements depend on its visitor's network, so they are cached on the token.
  const holder = presented.kind === 'session' ? presented : caller.credential.value;
  const last = holder.memo as Entitlements | undefined;
  if (last && isCurrent(last, caller, policy, config, now)) return last;
  if (!last || last.policy === policy || presented.kind === 'session')
    return (holder.memo = computeEntitlements(presented, caller, policy, config, now));

  const cacheKey = caller.credential.value.credentialId + policy.path;
  let entitlements = byKeyAndRoute.get(cacheKey);
  if (!entitlements || !isCurrent(entitlements, caller, policy, config, now))
    byKeyAndRoute.set(cacheKey, (entitlements = computeEntitlements(presented, caller, policy, config, now)));
  return (holder.memo = entitlements);
}

const checks = new WeakMap<Entitlements, Admission>();

/** An admission that only checks the cache versions, and spends nothing. */
export function versionCheckOnly(entitlements: Entitlements): Admission {
  const check = checks.get(entitlements) ?? {
    ...entitlements.admission,
    buckets: [],
    charge: null,
    usageField: null,
    metering: undefined,
  };
  checks.set(entitlements, check);
  return check;
}
