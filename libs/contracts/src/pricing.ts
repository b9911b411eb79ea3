import { z } from 'zod';
import { toMicros, type Micros } from './exact-money.ts';
import { MAX_AMOUNT_MINOR } from './money.ts';

/** The meters of the `openai` and `anthropic` protocols. The first four do not overlap, and `tokens` is their sum. */
export const TOKEN_METERS = [
  'input_tokens',
  'cached_input_tokens',
  'cache_write_tokens',
  'output_tokens',
  'tokens',
] as const;
const CACHE_METERS = ['cached_input_tokens', 'cache_write_tokens'];

/** The most that one call can use of one meter. */
export const MAX_QUANTITY = 1_000_000_000_000;
export const MAX_MODEL_LENGTH = 200;
const MAX_COST = toMicros(MAX_AMOUNT_MINOR);

/** Whole numbers from 0 to `MAX_QUANTITY`, by meter. */
export type Quantities = Readonly<Record<string, number>>;

/** `amount` minor units for every `per` units of the meter. */
export const price = z.object({ meter: z.string(), model: z.string().optional(), amount: z.number(), per: z.int() });
export type Price = z.output<typeof price>;

/** `*` stands for any text. No regular expression is built, so that no model's name can make this slow. */
function matches(pattern: string, text: string): boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return pattern === text;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of middle) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

/** The first line that matches. The two cache meters cost what input does, unless they have a price. */
export function findPrice(prices: readonly Price[], meter: string, model: string | undefined): Price | undefined {
  const line = prices.find(
    (one) => one.meter === meter && (one.model === undefined || matches(one.model, model ?? '')),
  );
  return line ?? (CACHE_METERS.includes(meter) ? findPrice(prices, 'input_tokens', model) : undefined);
}

/** False if the plan prices tokens, and this model lacks an input price, or an output price that it needs. */
export function isModelPriced(prices: readonly Price[], model: string | undefined, hasOutput: boolean): boolean {
  if (!prices.some(({ meter }) => TOKEN_METERS.some((one) => one === meter))) return true;
  const isPriced = (meter: string): boolean => findPrice(prices, meter, model) !== undefined;
  return isPriced('tokens') || (isPriced('input_tokens') && (!hasOutput || isPriced('output_tokens')));
}

/** The exact sum of quantity × price, rounded once, half up. One call costs at most `MAX_AMOUNT_MINOR`. */
export function costOf(prices: readonly Price[], model: string | undefined, quantities: Quantities): Micros {
  let [numerator, denominator] = [0n, 1n];
  for (const [meter, quantity] of Object.entries(quantities)) {
    const line = quantity > 0 && findPrice(prices, meter, model);
    if (!line) continue;
    numerator = numerator * BigInt(line.per) + BigInt(quantity) * toMicros(line.amount) * denominator;
    denominator *= BigInt(line.per);
  }
  const cost = (2n * numerator + denominator) / (2n * denominator);
  return cost < MAX_COST ? cost : MAX_COST;
}

/** The most that a call within `bounds` can cost. Its input may turn out to be cached, which can cost more. */
export function greatestCostOf(prices: readonly Price[], model: string | undefined, bounds: Quantities): Micros {
  let greatest = costOf(prices, model, bounds);
  const input = bounds.input_tokens;
  for (const meter of input ? CACHE_METERS : []) {
    if (!prices.some((line) => line.meter === meter)) continue;
    const cost = costOf(prices, model, { ...bounds, input_tokens: 0, [meter]: (input ?? 0) + (bounds[meter] ?? 0) });
    if (cost > greatest) greatest = cost;
  }
  return greatest;
}
