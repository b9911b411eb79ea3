import { formatDuration, type RateLimit } from '@tollgate/config';
import { ApiError, parseRange, type Problem, type SpendLimit } from '@tollgate/contracts';
import type { Permissions } from './key-row.ts';

function isInside(inner: string, outer: string): boolean {
  const [[address, bits], [base, baseBits]] = [parseRange(inner), parseRange(outer)];
  return address.kind() === base.kind() && bits >= baseBits && address.match(base, baseBits);
}

/** True if `one` allows neither a larger burst nor a faster refill than `other`. */
export function isAsStrict(one: RateLimit, other: RateLimit): boolean {
  return (
    one.limit <= other.limit && BigInt(one.limit) * BigInt(other.window) <= BigInt(other.limit) * BigInt(one.window)
  );
}

const PERIODS = ['day', 'month', 'total'];

/** True if `after` lets a key spend more in some period than `before` does. */
export function raisesSpendLimit(before: SpendLimit | null, after: SpendLimit | null): boolean {
  if (!before || !after) return before !== null;
  return after.amountMinor > before.amountMinor || PERIODS.indexOf(after.per) < PERIODS.indexOf(before.per);
}

/** The first way in which `requested` exceeds `held`. A live credential may grant test access. */
export function findEscalation(requested: Permissions, held: Permissions): Problem | undefined {
  if (requested.environment === 'live' && held.environment === 'test') {
    return { code: 'insufficient_scope', message: 'environment: a test key cannot grant live access.' };
  }
  const scope = requested.scopes.find((one) => !held.scopes.includes(one));
  if (scope)
    return { code: 'insufficient_scope', message: `scopes: you cannot grant ${scope}, which you do not hold.` };

  const outside = (range: string): boolean => !held.allowedIps.some((own) => isInside(range, own));
  if (held.allowedIps.length > 0 && (requested.allowedIps.length === 0 || requested.allowedIps.some(outside))) {
    const range = requested.allowedIps.find(outside) ?? 'every address';
    return {
      code: 'insufficient_scope',
      message: `allowedIps: you cannot allow ${range}, which your own key does not.`,
    };
  }
  if (held.limitedBy?.some((lineageId) => !requested.limitedBy?.includes(lineageId))) {
    return {
      code: 'insufficient_scope',
      message: 'spendLimit: you cannot grant access that is outside your own spend limit.',
    };
  }
  if ((requested.maxConcurrent ?? Infinity) > (held.maxConcurrent ?? Infinity)) {
    return {
      code: 'insufficient_scope',
      message: `maxConcurrent: you cannot grant more than your own ${held.maxConcurrent} open calls.`,
    };
  }
  const dropped = held.rateLimits.find((own) => !requested.rateLimits.some((one) => isAsStrict(one, own)));
  return (
    dropped && {
      code: 'insufficient_scope',
      message: `rateLimits: you cannot grant more than your own ${dropped.limit} calls in ${formatDuration(dropped.window)}.`,
    }
  );
}

/** No credential creates a stronger one (P7). `held` is undefined for the operator and for Tollgate itself. */
export function requireNoEscalation(requested: Permissions, held: Permissions | undefined): void {
  const problem = held && findEscalation(requested, held);
  if (problem) throw new ApiError(problem.code, problem.message);
}
