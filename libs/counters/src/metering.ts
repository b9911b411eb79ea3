// Turns a plan, a route and a caller's snapshots into budgets, and a call's measurements into a hold and a settlement.
import { randomBytes } from 'node:crypto';
import { metersOf, type Plan, type Route } from '@tollgate/config';
import {
  costOf,
  greatestCostOf,
  parseExact,
  quotaPeriod,
  spendLimitPeriod,
  toMicros,
  type AccountSnapshot,
  type ActiveSpendLimit,
  type BillingSnapshot,
  type CredentialSnapshot,
  type Micros,
  type Quantities,
} from '@tollgate/contracts';
import type { Admission, ChargeRule } from './admission.ts';
import {
  countsMoney,
  CREDIT_BUDGET,
  HOLD_LEASE_MS,
  includedBudget,
  quotaBudget,
  spendLimitBudget,
  type Budget,
  type Hold,
  type MeteringRule,
} from './budgets.ts';
import { addExact, budgetField, costField, meteredCallsField, meterField, withModel } from './metered-usage.ts';
import { addDelta, type UsageDeltas } from './usage-deltas.ts';
import { releaseField, spentExactOf } from './usage.ts';

export interface MeteringInput {
  /** With the account's overrides. */
  plan: Plan;
  route: Pick<Route, 'cost' | 'protocol' | 'meters' | 'maxConcurrent'>;
  /** Names the route's concurrency slots. */
  routeId: string;
  credential: Pick<CredentialSnapshot, 'credentialId' | 'lineageId' | 'environment' | 'maxConcurrent' | 'spendLimits'>;
  account: Pick<AccountSnapshot, 'spendLimit'>;
  billing: BillingSnapshot | undefined;
  /** The answer of `billing.spendLimitTotals` for `spendLimitsOf(input)`. */
  spendLimitTotals: Readonly<Record<string, string>>;
  /** False where the end of the call is not seen, as in forward-auth. */
  takesSlots: boolean;
  now: number;
}

/** What a response measured. */
export interface Measurement {
  model?: string;
  quantities: Quantities;
}

/** The spend limits over a credential's calls. None applies where calls cost nothing. */
export function spendLimitsOf({
  plan,
  credential,
  account,
}: Pick<MeteringInput, 'plan' | 'credential' | 'account'>): readonly ActiveSpendLimit[] {
  if (credential.environment === 'test' || (plan.billing !== 'credits' && !plan.prices)) return [];
  return account.spendLimit ? [...credential.spendLimits, account.spendLimit] : credential.spendLimits;
}

function moneyBudgets(input: MeteringInput, billing: BillingSnapshot, needsRoom: boolean): Budget[] {
  const { plan, now, spendLimitTotals } = input;
  const limits = spendLimitsOf(input).map(({ limitId, amountMinor, per }): Budget => {
    const { start, end } = spendLimitPeriod(per, now);
    const name = spendLimitBudget(limitId, start);
    const seed = parseExact(spendLimitTotals[name] ?? '0');
    return { name, kind: 'spend_limit', limit: toMicros(amountMinor), seed, needsRoom, resetsAt: end };
  });
  if (plan.billing === 'credits') {
    const [limit, seed] = [toMicros(billing.fundedMinor), spentExactOf(billing.totals)];
    return [{ name: CREDIT_BUDGET, kind: 'credit', limit, seed, needsRoom, resetsAt: Infinity }, ...limits];
  }
  const { start, end } = quotaPeriod('month', plan.billing === 'subscription' ? billing.period : null, now);
  const name = includedBudget(start);
  const billsExcess = plan.billing === 'subscription' && plan.stripeMeter !== undefined;
  const limit = billsExcess || plan.included === undefined ? null : toMicros(plan.included);
  const seed = parseExact(billing.totals.budgetsUsed[name] ?? '0');
  return [{ name, kind: 'included', limit, seed, needsRoom, resetsAt: end }, ...limits];
}

function quotaBudgets({ plan, now }: MeteringInput, billing: BillingSnapshot, meters: string[]): Budget[] {
  const { quota } = plan;
  if (!quota?.meter || !meters.includes(quota.meter)) return [];
  const { start, end } = quotaPeriod(quota.per, plan.billing === 'subscription' ? billing.period : null, now);
  const name = quotaBudget(quota.meter, start);
  const seed = parseExact(billing.totals.budgetsUsed[name] ?? '0');
  return [{ name, kind: 'quota', limit: toMicros(quota.limit), seed, needsRoom: true, resetsAt: end }];
}

function concurrencyBudgets({ plan, route, routeId, credential }: MeteringInput): Budget[] {
  const { environment, lineageId, credentialId } = credential;
  const limits: [string, number | null | undefined][] = [
    [environment, plan.maxConcurrent],
    [`${environment}:${encodeURIComponent(routeId)}`, route.maxConcurrent],
    [lineageId ?? credentialId, credential.maxConcurrent],
  ];
  const rest = { kind: 'concurrency', seed: 0n, needsRoom: false, resetsAt: Infinity } as const;
  return limits.flatMap(([owner, limit]) => (limit ? { name: `slots:${owner}`, limit: toMicros(limit), ...rest } : []));
}

/** Undefined if the call has no meter, no fraction and no limit but its rate, quota of cost and balance. */
function meteringRuleOf(input: MeteringInput): MeteringRule | undefined {
  const { plan, route, credential, takesSlots } = input;
  const billing = credential.environment === 'live' ? input.billing : undefined;
  const meters = metersOf(route);
  const pricePerCall = billing && plan.billing === 'credits' ? toMicros(plan.pricePerCall) * BigInt(route.cost) : 0n;
  const slots = takesSlots ? concurrencyBudgets(input) : [];
  const isFlat = pricePerCall === 0n || (pricePerCall % toMicros(1) === 0n && spendLimitsOf(input).length === 0);
  if (isFlat && meters.length === 0 && slots.length === 0) return undefined;
  if (!billing) return { pricePerCall, prices: [], quotaMeter: undefined, budgets: slots };

  const prices = (plan.prices ?? []).filter(({ meter }) => meters.includes(meter));
  const needsRoom = prices.some(
    ({ meter, amount }) => amount > 0 && (!route.protocol || route.meters?.[meter]?.posted),
  );
  const money = pricePerCall > 0n || prices.length > 0 ? moneyBudgets(input, billing, needsRoom) : [];
  const budgets = [...quotaBudgets(input, billing, meters), ...money, ...slots];
  return { pricePerCall, prices, quotaMeter: plan.quota?.meter, budgets };
}

/** The price moves to the metering rule. The trial and a quota of cost stay where flat calls count them too. */
function chargeWithoutPrice({ charge }: Admission, { plan, billing, credential }: MeteringInput): ChargeRule | null {
  if (charge) return { ...charge, priceMinor: 0 };
  if (plan.billing !== 'credits' || !billing || credential.environment === 'test') return null;
  const { fundedMinor, totals } = billing;
  const { spentMinor, roundingMicros, trialCallsUsed } = totals;
  const seed = { spentMinor, roundingMicros, trialCallsUsed, quotaUsed: 0 };
  return { priceMinor: 0, fundedMinor, trialCalls: 0, quotaUnits: 0, quotaLimit: 0, quotaPeriod: 0, seed };
}

/** Returns `flat` itself if the call needs nothing more. Otherwise the result is valid until a budget's `resetsAt`. */
export function withMetering(flat: Admission, input: MeteringInput): Admission {
  const metering = meteringRuleOf(input);
  if (!metering) return flat;
  const usageField = flat.usageField && meteredCallsField(flat.usageField);
  return { ...flat, charge: chargeWithoutPrice(flat, input), usageField, metering };
}

const holdIdPrefix = randomBytes(9).toString('base64url');
let holds = 0;

/** Undefined if the call has nothing to hold. `bounds` has the greatest likely quantity of each meter. */
export function createHold({ metering }: Admission, { model, quantities: bounds }: Measurement): Hold | undefined {
  if (!metering) return undefined;
  const cost = greatestCostOf(metering.prices, model, bounds);
  const quantity = metering.quotaMeter ? (bounds[metering.quotaMeter] ?? 0) : 0;
  if (cost === 0n && quantity === 0 && !metering.budgets.some(({ kind }) => kind === 'concurrency')) return undefined;
  return { id: holdIdPrefix + (holds++).toString(36), cost, quantity, leaseMs: HOLD_LEASE_MS };
}

/** What the meters cost, and what they use of each budget. */
function priceMeters(
  rule: MeteringRule,
  { model, quantities }: Measurement,
): { cost: Micros; budgets: Map<string, Micros> } {
  const cost = costOf(rule.prices, model, quantities);
  const quotaUsed = toMicros(quantities[rule.quotaMeter ?? ''] ?? 0);
  const counted = rule.budgets.filter(({ kind }) => kind !== 'concurrency');
  return { cost, budgets: new Map(counted.map((budget) => [budget.name, countsMoney(budget) ? cost : quotaUsed])) };
}

/** The same for usage that is posted later, which belongs to no call and no route. */
export function pricePostedUsage(
  input: Pick<MeteringInput, 'plan' | 'credential' | 'account' | 'billing' | 'now'>,
  measurement: Measurement,
): { cost: Micros; budgets: Map<string, Micros> } {
  const meters = Object.fromEntries(Object.keys(measurement.quantities).map((meter) => [meter, { posted: true }]));
  const rule = meteringRuleOf({
    ...input,
    route: { cost: 0, meters },
    routeId: '',
    spendLimitTotals: {},
    takesSlots: false,
  });
  return rule ? priceMeters(rule, measurement) : { cost: 0n, budgets: new Map() };
}

export interface Settlement {
  /** For `Counters.addUsage`, which applies them once and all together. */
  deltas: UsageDeltas;
  /** Of the whole call, with its price per call. */
  cost: Micros;
}

/**
 * Replaces a call's hold by the true cost of its meters. Without a measurement it only frees the hold. Admission has
 * charged the price per call already, unless the call was on trial.
 */
export function settlementOf(
  { metering, usageField, charge }: Admission,
  { hold, onTrial }: { hold: Hold | undefined; onTrial: boolean },
  measurement?: Measurement,
): Settlement {
  const deltas: UsageDeltas = new Map(hold ? [[releaseField(hold.id), 1]] : []);
  const price = onTrial ? 0n : (metering?.pricePerCall ?? toMicros(charge?.priceMinor ?? 0));
  if (!metering || !usageField || !measurement) return { deltas, cost: price };

  const { model, quantities } = measurement;
  const { cost, budgets } = priceMeters(metering, measurement);
  for (const [name, amount] of budgets) addExact(deltas, budgetField(name), amount);
  // Admission counted the call with no model, so that a name which the upstream refuses gets no row in the series.
  const field = withModel(usageField, model ?? '');
  addDelta(deltas, usageField, -1);
  addExact(deltas, costField(usageField), -price);
  addDelta(deltas, field, 1);
  addExact(deltas, costField(field), price + cost);
  for (const [meter, quantity] of Object.entries(quantities)) addDelta(deltas, meterField(field, meter), quantity);
  return { deltas, cost: price + cost };
}
