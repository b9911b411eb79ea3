import type { Config, Plan } from '@tollgate/config';
import {
  ceilToMinor,
  floorToMinor,
  formatExact,
  parseExact,
  quotaPeriod,
  toMicros,
  type Micros,
} from '@tollgate/contracts';
import { CREDIT_BUDGET, parseBudgetName, spentExactOf } from '@tollgate/counters';
import { isPeriodKept, planNamed, type Account } from '../accounts/account.ts';
import { BATCHES_IN_FLIGHT } from '../credits/postings.ts';

/** A call that is settled after its period has ended must still find how much that period had used. */
const INCLUDED_RETENTION_MS = 70 * 86_400_000;

type SubscriptionPlan = Extract<Plan, { billing: 'subscription' }>;

/** The plan behind the account's Stripe meter, if that meter gets money and not calls. */
export function pricedMeterPlanOf({ meter, plan }: Account, config: Config): SubscriptionPlan | undefined {
  if (meter === null) return undefined;
  const ofMeter = (one: Plan | undefined): one is SubscriptionPlan =>
    one?.billing === 'subscription' && one.stripeMeter === meter && one.prices !== undefined;
  return [planNamed(config, plan), ...Object.values(config.plans)].find(ofMeter);
}

/** `spentMinor` stays rounded up, so that code which knows only whole minor units sees the balance rounded down. */
function spendCredit(account: Account, amount: Micros): Partial<Account> {
  const spent = spentExactOf(account) + amount;
  const spentMinor = ceilToMinor(spent);
  // A cost above its hold can overdraw the balance under flat calls that were admitted rightly, and they stay owed.
  return { spentMinor, roundingMicros: Number(toMicros(spentMinor) - spent), batchesOwed: BATCHES_IN_FLIGHT };
}

/** Queues for Stripe what `amount` adds past `included`, in whole minor units. The fraction waits for more. */
function billExcess(account: Account, name: string, amount: Micros, config: Config): Partial<Account> {
  const plan = pricedMeterPlanOf(account, config);
  if (!plan) return {};
  // The operator can move an account to another plan while its subscription runs on. That plan's usage is not billed.
  const { periodStart } = parseBudgetName(name);
  const isBillingPeriod = account.period && quotaPeriod('month', account.period, periodStart).start === periodStart;
  if (plan !== planNamed(config, account.plan) && !isBillingPeriod) return {};
  const included = toMicros(plan.included ?? 0);
  const excess = (used: Micros): Micros => (used > included ? used - included : 0n);
  const before = parseExact(account.budgetsUsed[name] ?? '0');
  const unreported = BigInt(account.unreportedMicros) + excess(before + amount) - excess(before);
  const units = floorToMinor(unreported);
  return { unreportedUnits: account.unreportedUnits + units, unreportedMicros: Number(unreported - toMicros(units)) };
}

/** Adds to the balance, `included` and quotas on meters. Spend limits have rows of their own. */
export function applyBudgets(
  before: Account,
  budgets: ReadonlyMap<string, Micros>,
  config: Config,
  now: number,
): Account {
  const kept = Object.entries(before.budgetsUsed).filter(([name]) => {
    const { prefix, periodStart } = parseBudgetName(name);
    if (budgets.has(name) || isPeriodKept(before, periodStart, now)) return true;
    return prefix === 'included' && periodStart > now - INCLUDED_RETENTION_MS;
  });
  const account = { ...before, budgetsUsed: Object.fromEntries(kept) };
  for (const [name, amount] of budgets) {
    const { prefix } = parseBudgetName(name);
    if (name === CREDIT_BUDGET && amount !== 0n) Object.assign(account, spendCredit(account, amount));
    if (prefix === 'included') Object.assign(account, billExcess(account, name, amount, config));
    if (prefix === 'included' || prefix === 'quota') {
      account.budgetsUsed[name] = formatExact(parseExact(account.budgetsUsed[name] ?? '0') + amount);
    }
  }
  return account;
}
