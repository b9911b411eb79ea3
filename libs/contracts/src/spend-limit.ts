import { z } from 'zod';
import { id } from './ids.ts';
import { MAX_AMOUNT_MINOR } from './money.ts';
import { quotaPeriod, type Period } from './quota-period.ts';

export const spendLimit = z.strictObject({
  amountMinor: z.int('must be a whole number of minor units').min(0).max(MAX_AMOUNT_MINOR),
  per: z.enum(['day', 'month', 'total']).describe('Days and months are those of UTC'),
});
export type SpendLimit = z.output<typeof spendLimit>;

/** A key spends from at most this many keys' limits: its own, and those of the keys that made it. */
export const MAX_KEY_SPEND_LIMITS = 5;

export const activeSpendLimit = z.object({
  ...spendLimit.shape,
  /** Names the amount that was spent. It stays through a rotation and a change of `amountMinor`. */
  limitId: id,
  /** The key on which the limit was last set. Null for the account's limit. */
  keyId: id.nullable(),
});
export type ActiveSpendLimit = z.output<typeof activeSpendLimit>;

export function spendLimitPeriod(per: SpendLimit['per'], now: number): Period {
  return per === 'total' ? { start: 0, end: Infinity } : quotaPeriod(per, null, now);
}
