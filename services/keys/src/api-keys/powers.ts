import { formatDuration, type RateLimit } from '@tollgate/config';
import { ApiError, parseRange, type Problem } from '@tollgate/contracts';
import type { Powers } from './key-row.ts';

function isInside(inner: string, outer: string): boolean {
  const [[address, bits], [base, baseBits]] = [parseRange(inner), parseRange(outer)];
  return address.kind() === base.kind() && bits >= baseBits && address.match(base, baseBits);
}

/** Neither a larger burst nor a faster refill. */
function isAsStrict(one: RateLimit, other: RateLimit): boolean {
  return (
    one.limit <= other.limit && BigInt(one.limit) * BigInt(other.window) <= BigInt(other.limit) * BigInt(one.window)
  );
}

/** The first way in which `wanted` goes beyond `held`. A live credential includes the test environment. */
export function excessOf(wanted: Powers, held: Powers): Problem | undefined {
  if (wanted.environment === 'live' && held.environment === 'test') {
    return { code: 'insufficient_scope', message: 'environment: a test key cannot grant live access.' };
  }
  const scope = wanted.scopes.find((one) => !held.scopes.includes(one));
  if (scope)
    return { code: 'insufficient_scope', message: `scopes: you cannot grant ${scope}, which you do not hold.` };

  const outside = (range: string): boolean => !held.allowedIps.some((own) => isInside(range, own));
  if (held.allowedIps.length > 0 && (wanted.allowedIps.length === 0 || wanted.allowedIps.some(outside))) {
    const range = wanted.allowedIps.find(outside) ?? 'every address';
    return {
      code: 'insufficient_scope',
      message: `allowedIps: you cannot allow ${range}, which your own key does not.`,
    };
  }
  const shed = held.rateLimits.find((own) => !wanted.rateLimits.some((one) => isAsStrict(one, own)));
  return (
    shed && {
      code: 'insufficient_scope',
      message: `rateLimits: you cannot grant more than your own ${shed.limit} calls in ${formatDuration(shed.window)}.`,
    }
  );
}

/** P7. The operator and Tollgate itself have no `held`, as nothing bounds them. */
export function requireWithin(wanted: Powers, held: Powers | undefined): void {
  const problem = held && excessOf(wanted, held);
  if (problem) throw new ApiError(problem.code, problem.message);
}
