import { formatDuration, planOf, type Config, type RateLimit } from '@tollgate/config';
import type { AccountRow } from '../accounts/accounts.store.ts';
import type { KeyRow } from './key-row.ts';
import { isAsStrict } from './privilege-escalation.ts';

type Settings = Pick<KeyRow, 'type' | 'environment' | 'allowedOrigins' | 'rateLimits'>;

function describeLimit({ limit, window }: RateLimit): string {
  return `${limit} in ${formatDuration(window)}`;
}

/**
 * The settings of a key that do not do what they seem to. They are not refused, since a change of plan or of the
 * configuration can give them effect, and for the same reason they are worked out on every read.
 */
export function keyWarnings(key: Settings, account: Pick<AccountRow, 'plan' | 'overrides'>, config: Config): string[] {
  const planLimits = planOf(config, account)?.rateLimits ?? [];
  const warnings = key.rateLimits.flatMap((own) => {
    const stricter = planLimits.find((limit) => isAsStrict(limit, own));
    return stricter
      ? `rateLimits: ${describeLimit(own)} has no effect, as the plan's limit of ${describeLimit(stricter)} still applies.`
      : [];
  });
  if (key.type === 'publishable' && key.allowedOrigins.length === 0) {
    warnings.push('allowedOrigins: is empty, so no page can mint a session with this key.');
  }
  if (key.environment === 'test' && config.routes.every((route) => route.testUpstream === undefined)) {
    warnings.push('environment: this API has no test mode, so a test key can call none of its routes.');
  }
  return warnings;
}
