// The fields of a metered batch. It is stored apart from the flat one, since a billing service that predates these
// fields would acknowledge and drop them. An exact amount is two fields: whole units, and millionths under <field>|u.
//   x|<budget>               What was used of a budget
//   p|<budget>               A mark that usage was posted to it in PostgreSQL
//   r|<budget>               Calls that the budget refused
//   m|<dimensions>           Calls
//   m|<dimensions>|$         Their cost
//   m|<dimensions>|:<meter>  Their quantity of a meter
import { MAX_MODEL_LENGTH, MICROS_PER_MINOR, type Micros } from '@tollgate/contracts';
import { addDelta, type RequestOutcome, type UsageDeltas, type UsageDimensions } from './usage-deltas.ts';

export const MICROS_SUFFIX = '|u';

export interface MeteredCalls extends Omit<UsageDimensions, 'priceMinor'> {
  /** Empty if the calls had none, or were not settled with one. */
  model: string;
  count: number;
  amount: Micros;
  meters: Record<string, number>;
}

export interface MeteredUsage {
  /** What to add, by budget name. A budget that was only touched is listed with zero. */
  budgets: Map<string, Micros>;
  /** The names of the budgets that refused a call. */
  refusedBy: Set<string>;
  calls: MeteredCalls[];
}

export function isMeteredField(field: string): boolean {
  return field[1] === '|' && 'xprm'.includes(field.charAt(0));
}

export function budgetField(name: string): string {
  return `x|${name}`;
}

export function refusalField(name: string): string {
  return `r|${name}`;
}

/** Both parts have the sign of the amount, so adding its negation takes it back field by field. */
export function splitExact(amount: Micros): [whole: number, micros: number] {
  return [Number(amount / MICROS_PER_MINOR), Number(amount % MICROS_PER_MINOR)];
}

export function joinExact(whole: number, micros: number): Micros {
  return BigInt(whole) * MICROS_PER_MINOR + BigInt(micros);
}

export function addExact(deltas: UsageDeltas, field: string, amount: Micros): void {
  const [whole, micros] = splitExact(amount);
  addDelta(deltas, field, whole);
  addDelta(deltas, field + MICROS_SUFFIX, micros);
}

/** What `deltas` use of a budget. */
export function budgetDelta(deltas: UsageDeltas | undefined, name: string): Micros {
  const field = budgetField(name);
  return joinExact(deltas?.get(field) ?? 0, deltas?.get(field + MICROS_SUFFIX) ?? 0);
}

/** Adds nothing, but makes the next acknowledgement bring PostgreSQL's totals of these budgets. */
export function refreshDeltas(budgetNames: Iterable<string>): UsageDeltas {
  return new Map([...budgetNames].map((name) => [`p|${name}`, 1]));
}

/** A model's name as the series keeps it. It is a caller's text, so it is cut short and made printable. */
export function storedModel(model: string): string {
  return model
    .slice(0, MAX_MODEL_LENGTH)
    .toWellFormed()
    .replace(/\p{Cc}/gu, '\uFFFD');
}

/** Ends where the model goes. */
export function meteredCallsField(flatField: string): string {
  return ['m', ...flatField.split('|').slice(1, 7), ''].join('|');
}

export function withModel(callsField: string, model: string): string {
  return callsField + encodeURIComponent(storedModel(model));
}

export function costField(callsField: string): string {
  return `${callsField}|$`;
}

export function meterField(callsField: string, meter: string): string {
  return `${callsField}|:${meter}`;
}

function callsOf(all: Map<string, MeteredCalls>, parts: string[]): MeteredCalls {
  const key = parts.slice(0, 8).join('|');
  const [, hour, credentialId = '', environment, outcome, cost, route = '', model = ''] = parts;
  const calls = all.get(key) ?? {
    hour: Number(hour),
    credentialId,
    environment: environment === 'test' ? 'test' : 'live',
    outcome: outcome as RequestOutcome,
    cost: Number(cost),
    route,
    model: decodeURIComponent(model),
    count: 0,
    amount: 0n,
    meters: {},
  };
  all.set(key, calls);
  return calls;
}

export function readMeteredUsage(deltas: Iterable<[string, number]>): MeteredUsage {
  const budgets = new Map<string, Micros>();
  const refusedBy = new Set<string>();
  const allCalls = new Map<string, MeteredCalls>();
  for (const [field, value] of deltas) {
    if (value === 0 || !isMeteredField(field)) continue;
    const parts = field.split('|');
    const [kind, name = ''] = parts;
    const isMicros = parts.length === (kind === 'm' ? 10 : 3);
    const amount = isMicros ? joinExact(0, value) : joinExact(value, 0);
    if (kind === 'm') {
      const [calls, measure] = [callsOf(allCalls, parts), parts[8]];
      if (measure === undefined) calls.count += value;
      else if (measure === '$') calls.amount += amount;
      else calls.meters[measure.slice(1)] = value;
      continue;
    }
    if (kind === 'r') refusedBy.add(name);
    budgets.set(name, (budgets.get(name) ?? 0n) + (kind === 'x' ? amount : 0n));
  }
  return { budgets, refusedBy, calls: [...allCalls.values()] };
}
