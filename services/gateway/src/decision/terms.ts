import type { Config, Plan, RateLimit } from '@tollgate/config';
import { quotaPeriod, scopesOfRole, type BillingSnapshot, type Period } from '@tollgate/contracts';
import { usageField, type Admission, type Bucket, type ChargeRule } from '@tollgate/counters';
import { LRUCache } from 'lru-cache';
import { visitorBuckets } from '../browser/visitor-limits.ts';
import { HOUR, hourOf } from '../counting/call-statistics.ts';
import type { Claim } from '../credentials/claim.ts';
import type { Policy } from '../routing/targets.ts';
import type { Account, Credential, Standing } from '../snapshots/cached.ts';

/** What a credential's calls to one route cost. It is worked out once, and holds until a snapshot or the hour changes. */
export interface Terms extends Standing {
  policy: Policy;
  span: Span;
  scopes: readonly string[];
  admission: Admission;
}

interface Span {
  from: number;
  until: number;
  /** When a used-up quota comes back. */
  quotaResetsAt: number;
}

/** A time takes an object of its own in V8, so keys with the same hour and period share theirs. */
const spans = new LRUCache<number, Span>({ max: 10_000 });

function spanOf(hour: number, period: Period | undefined): Span {
  const quotaResetsAt = period?.end ?? 0;
  const known = spans.get(quotaResetsAt);
  if (known?.from === hour) return known;
  const span = { from: hour, until: Math.min(hour + HOUR, period?.end ?? Infinity), quotaResetsAt };
  spans.set(quotaResetsAt, span);
  return span;
}

function buckets(owner: string, limits: readonly RateLimit[], lasting = false): Bucket[] {
  return limits.map(({ limit, window }) => ({ name: `${owner}:${window}`, limit, window, lasting }));
}

/** Most credentials have just their plan's buckets, and share one list of them. */
const planBuckets = new WeakMap<Plan, Record<Credential['environment'], Bucket[]>>();

function bucketsOf(claim: Claim, credential: Credential, plan: Plan, config: Config): Bucket[] {
  const { environment, rateLimits, lineageId, credentialId } = credential;
  const both = planBuckets.get(plan) ?? {
    live: buckets('live', plan.rateLimits, true),
    test: buckets('test', plan.rateLimits, true),
  };
  planBuckets.set(plan, both);
  if (rateLimits.length === 0 && claim.kind !== 'session') return both[environment];
  const visitor = claim.kind === 'session' ? visitorBuckets(claim.claims.net, credential, plan, config) : [];
  return [...both[environment], ...buckets(lineageId ?? credentialId, rateLimits), ...visitor];
}

/**
 * Each credential has its own allowance, so that a stolen one cannot lock the owner out. As a key can make more keys,
 * all of an account's together get ten times that. People in the dashboard are never held up by them.
 */
function managementBuckets({ kind, lineageId, credentialId }: Credential, { management }: Config): Bucket[] {
  const own = buckets(`manage:${lineageId ?? credentialId}`, management.rateLimits);
  const together = management.rateLimits.map(({ limit, window }) => ({ limit: limit * 10, window }));
  return kind === 'dashboard' ? own : [...own, ...buckets('managers', together)];
}

/** An account's keys mostly call routes of one cost, and then share one charge. */
const lastCharges = new WeakMap<BillingSnapshot, { plan: Plan; cost: number; charge: ChargeRule }>();

function chargeOf(plan: Plan, billing: BillingSnapshot, cost: number, period: Period | undefined): ChargeRule | null {
  if (cost === 0 || (plan.billing !== 'credits' && !period)) return null;
  const last = lastCharges.get(billing);
  if (last?.plan === plan && last.cost === cost && last.charge.quotaPeriod === (period?.start ?? 0)) return last.charge;
  const charge = newCharge(plan, billing, cost, period);
  lastCharges.set(billing, { plan, cost, charge });
  return charge;
}

function newCharge(plan: Plan, billing: BillingSnapshot, cost: number, period: Period | undefined): ChargeRule {
  const { spentMinor, trialCallsUsed, quotaUsed } = billing.totals;
  return {
    priceMinor: plan.billing === 'credits' ? plan.pricePerCall * cost : 0,
    fundedMinor: billing.fundedMinor,
    trialCalls: plan.billing === 'credits' ? plan.trialCalls : 0,
    quotaUnits: period ? cost : 0,
    quotaLimit: plan.quota?.limit ?? 0,
    quotaPeriod: period?.start ?? 0,
    seed: { spentMinor, trialCallsUsed, quotaUsed: quotaUsed[period?.start ?? 0] ?? 0 },
  };
}

function scopesOf({ kind, scopes, memberId }: Credential, account: Account, config: Config): readonly string[] {
  if (kind === 'publishable') return scopes.filter((scope) => config.scopes[scope]?.publishable);
  if (memberId === null) return scopes;
  const role = account.members[memberId];
  const allowed = role ? scopesOfRole(role, Object.keys(config.scopes)) : [];
  return kind === 'dashboard' ? allowed : scopes.filter((scope) => allowed.includes(scope));
}

function workOut(claim: Claim, standing: Standing, policy: Policy, config: Config, now: number): Terms {
  const [credential, account, billing] = [standing.credential.value, standing.account.value, standing.billing?.value];
  const { accountId, credentialId, environment } = credential;
  const plan = policy.management ? undefined : account.planSettings;
  const billed = environment === 'live' ? billing : undefined;
  const period =
    plan?.quota && billed && quotaPeriod(plan.quota.per, plan.billing === 'subscription' ? billed.period : null, now);
  const hour = hourOf(now);
  const admission: Admission = {
    accountId,
    credentialId,
    versions: {
      credential: standing.credential.stamp,
      account: standing.account.stamp,
      billing: standing.billing?.stamp ?? '',
    },
    buckets: plan ? bucketsOf(claim, credential, plan, config) : managementBuckets(credential, config),
    charge: plan && billed ? chargeOf(plan, billed, policy.cost, period) : null,
    usageField: plan
      ? usageField({ hour, credentialId, environment, outcome: 'served', cost: policy.cost, route: policy.path })
      : null,
  };
  return {
    credential: standing.credential,
    account: standing.account,
    billing: standing.billing,
    policy,
    span: spanOf(hour, period),
    scopes: scopesOf(credential, account, config),
    admission,
  };
}

export function termsFor(claim: Claim, standing: Standing, policy: Policy, config: Config, now: number): Terms {
  // A session's terms name its visitor's network, so they stay with the token.
  const holder = claim.kind === 'session' ? claim : standing.credential.value;
  const last = holder.terms;
  const same =
    last?.credential === standing.credential && last.account === standing.account && last.billing === standing.billing;
  if (same && last.policy === policy && now >= last.span.from && now < last.span.until) return last;
  return (holder.terms = workOut(claim, standing, policy, config, now));
}

const checks = new WeakMap<Terms, Admission>();

/** Confirms the snapshots behind the terms, and spends nothing. */
export function checkOnly(terms: Terms): Admission {
  const check = checks.get(terms) ?? { ...terms.admission, buckets: [], charge: null, usageField: null };
  checks.set(terms, check);
  return check;
}
