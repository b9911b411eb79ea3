import { z } from 'zod';
import { exactAmount } from '../exact-money.ts';
import { id } from '../ids.ts';
import { activeSpendLimit, MAX_KEY_SPEND_LIMITS } from '../spend-limit.ts';

/** The keys service owns the spend limits, and billing counts what is spent under them. */
export const SPEND_LIMIT_QUERIES = {
  /** What PostgreSQL has counted under these limits, by budget name. It also tells billing the limits' amounts. */
  'billing.spendLimitTotals': {
    request: z.object({ accountId: id, limits: z.array(activeSpendLimit).max(MAX_KEY_SPEND_LIMITS + 1) }),
    response: z.record(z.string(), exactAmount),
  },
  /** Starts a new limit from what `keyIds` have spent in its current period. Null stands for the whole account. */
  'billing.startSpendLimit': {
    request: z.object({ accountId: id, limit: activeSpendLimit, keyIds: z.array(id).nullable() }),
    response: z.null(),
  },
  /** What posted usage needs to know of a key. Null if the account has no such key. */
  'keys.keySpendLimits': {
    request: z.object({ accountId: id, keyId: id }),
    response: z.object({ environment: z.enum(['live', 'test']), spendLimits: z.array(activeSpendLimit) }).nullable(),
  },
};
