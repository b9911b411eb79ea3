// The settings of pricing by usage: a route measures meters, and a plan prices them.
import { MAX_AMOUNT_MINOR, MAX_MODEL_LENGTH, MAX_QUANTITY, TOKEN_METERS } from '@tollgate/contracts';
import { z } from 'zod';

const MAX_METERS = 20;

export const meterName = z
  .string()
  .regex(/^[a-zA-Z][\w.-]{0,63}$/, 'must be a meter name: up to 64 letters, digits and . _ -')
  .refine((name) => !(name in Object.prototype), 'is a reserved word. Give the meter another name');

/** Minor units, with up to six decimals. */
export const fractionalAmount = z
  .number()
  .min(0)
  .max(1_000_000_000)
  .refine((amount) => Number(amount.toFixed(6)) === amount, 'must have at most six decimals');

export const maxConcurrent = z.int().min(1).max(100_000);

export const prices = z
  .array(
    z.strictObject({
      meter: meterName.describe('A meter of some route'),
      model: z
        .string()
        .min(1)
        .max(MAX_MODEL_LENGTH)
        .optional()
        .describe("The request's model, in which `*` stands for any text. By default every model"),
      amount: fractionalAmount.describe('In minor units, with up to six decimals'),
      per: z.int().min(1).max(MAX_QUANTITY).default(1).describe('The quantity that costs `amount`'),
    }),
  )
  .min(1)
  .max(1_000);

export const included = z
  .int()
  .min(0)
  .max(MAX_AMOUNT_MINOR)
  .optional()
  .describe('Minor units of priced usage that each month or billing period includes');

const meter = z.strictObject({
  header: z
    .string()
    .regex(/^[\w-]{1,100}$/, 'must be the name of a header')
    .optional()
    .describe('The response header that has the quantity'),
  json: z
    .string()
    .max(200)
    .regex(/^[^.]+(\.[^.]+){0,15}$/, 'must be a path of up to 16 names, such as usage.pages')
    .optional()
    .describe("Where the response's JSON body has the quantity, such as `usage.pages`"),
  posted: z.boolean().optional().describe('Whether the quantity is posted later, and not read from the response'),
  hold: z
    .int()
    .min(1)
    .max(MAX_QUANTITY)
    .optional()
    .describe('The quantity that is held while a call is open: 1, or 200,000 input and 16,384 output tokens'),
});

export const routeMetering = {
  protocol: z.enum(['openai', 'anthropic']).optional().describe("The API's dialect, from which tokens are measured"),
  meters: z
    .record(meterName, meter)
    .refine((all) => Object.keys(all).length <= MAX_METERS, `must have at most ${MAX_METERS} meters`)
    .optional()
    .describe('What is measured of each call, by name'),
  maxConcurrent: maxConcurrent.optional().describe('Open calls to this route, for each account'),
  allowStateful: z
    .boolean()
    .default(false)
    .describe('With a protocol: whether requests may use `background`, `previous_response_id` and `conversation`'),
};

/** Every meter that a route yields, whether it is read or posted. */
export function metersOf(route: { protocol?: unknown; meters?: Readonly<Record<string, unknown>> }): string[] {
  return [...new Set([...(route.protocol ? TOKEN_METERS : []), ...Object.keys(route.meters ?? {})])];
}
