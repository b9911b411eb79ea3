// Metering rules, holds and committed totals as the scripts read them. Lua has only doubles, so an exact amount travels
// as whole units and millionths.
import { parseExact } from '@tollgate/contracts';
import { heldAmount, type Budget, type Hold, type MeteringRule } from '../budgets.ts';
import type { AdmissionGroup } from '../counters.ts';
import { budgetField, splitExact } from '../metered-usage.ts';
import { totalFields, type CommittedTotals } from '../usage.ts';

const encodedRules = new WeakMap<MeteringRule, string>();

function encodeBudget({ name, kind, needsRoom, limit, seed }: Budget): unknown[] {
  return [
    budgetField(name),
    kind,
    needsRoom,
    ...(limit === null ? [false, 0] : splitExact(limit)),
    ...splitExact(seed),
  ];
}

function encodeRule(rule: MeteringRule): string {
  const json =
    encodedRules.get(rule) ?? JSON.stringify([...splitExact(rule.pricePerCall), rule.budgets.map(encodeBudget)]);
  encodedRules.set(rule, json);
  return json;
}

export function encodeHold(budgets: readonly Budget[], hold: Hold): [id: string, leaseMs: number, amounts: string] {
  const amounts = budgets.map((budget) => [budgetField(budget.name), splitExact(heldAmount(budget, hold))]);
  return [hold.id, hold.leaseMs, JSON.stringify(Object.fromEntries(amounts))];
}

/** For each group [its rule, its hold or false], or false. No argument at all if every group is flat. */
export function encodeMetering(admissions: readonly AdmissionGroup[]): [] | [string] {
  if (!admissions.some(({ admission }) => admission.metering)) return [];
  const groups = admissions.map(({ admission: { metering }, hold }) =>
    metering ? `[${encodeRule(metering)},${JSON.stringify(hold ? encodeHold(metering.budgets, hold) : false)}]` : false,
  );
  return [`[${groups.join(',')}]`];
}

export interface BatchIds {
  flat?: string;
  metered?: string;
}

/** One account's entry for lua/acknowledge-usage.lua. */
export function encodeAcknowledgement(
  accountId: string,
  totals: CommittedTotals,
  { flat, metered }: BatchIds,
): unknown[] {
  const fields = totalFields(totals);
  const encoded = [accountId, flat ?? false, [...fields.keys()], [...fields.values()]];
  if (!metered) return encoded;
  const budgets = Object.entries(totals.budgetsUsed).map(([name, used]) => [
    budgetField(name),
    ...splitExact(parseExact(used)),
  ]);
  return [...encoded, [metered, totals.roundingMicros, budgets]];
}
