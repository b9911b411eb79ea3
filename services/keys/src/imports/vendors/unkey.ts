import { DAY_SECONDS, MONTH_SECONDS, rateLimitsOf, type VendorLimit } from './rate-limits.ts';
import { firstEmail, isObject, nameOf, numberOf, objectOf, objectsOf, textOf, without } from './vendor-key.ts';
import type { JsonObject, VendorContext, VendorKey } from './vendor-key.ts';

const READ_FIELDS =
  'id keyId apiId workspaceId name start identity ownerId credits remaining refill ratelimit ratelimits updatedAt';
const MAX_PREFIX_LENGTH = 24;

function isUnkeyKey(record: unknown): record is JsonObject {
  if (!isObject(record) || !('start' in record || 'plaintext' in record)) return false;
  return 'keyId' in record || 'apiId' in record || 'workspaceId' in record;
}

/** Unkey leaves out an empty `permissions`. Where other keys have some, such a key must not get the default scopes. */
export function withExplicitPermissions(records: unknown[]): unknown[] {
  if (!records.some((record) => isUnkeyKey(record) && record.permissions)) return records;
  return records.map((one) => (isUnkeyKey(one) && !one.permissions && !one.scopes ? { ...one, permissions: [] } : one));
}

/** A key of `apis.listKeys` or `keys.getKey`, in version 1 or 2 of Unkey's API. */
export function fromUnkey(record: JsonObject, context: VendorContext): VendorKey | undefined {
  if (!isUnkeyKey(record)) return undefined;
  const identity = objectOf(record.identity);
  const credits = isObject(record.credits) ? record.credits : record;
  const [remaining, refill] = [numberOf(credits.remaining), objectOf(credits.refill)];
  const isRefilled = remaining !== undefined && refill.amount != null;
  const isFinite = remaining !== undefined && !isRefilled;

  const named = [record.ratelimit, record.ratelimits, identity.ratelimits].flatMap(objectsOf);
  const applied = named.filter(({ autoApply }) => autoApply !== false);
  context.warnings.add(
    'A rate limit that Unkey applies only on request was not imported.',
    named.length - applied.length,
  );
  const limits = applied.map((one): VendorLimit => [
    one.limit,
    (numberOf(one.duration ?? one.refillInterval) ?? NaN) / 1_000,
  ]);
  if (isRefilled) limits.push([refill.amount, refill.interval === 'daily' ? DAY_SECONDS : MONTH_SECONDS]);

  const fields = {
    name: nameOf(record.name, record.plaintext, context),
    keyPrefix: textOf(record.start)?.slice(0, MAX_PREFIX_LENGTH),
    externalId: identity.externalId ?? record.ownerId,
    email: firstEmail(objectOf(identity.meta).email, objectOf(record.meta).email, identity.externalId),
    rateLimits: rateLimitsOf(limits, context),
    disabled: isFinite && remaining <= 0,
    credits: isFinite && !(remaining <= 0) ? 'set' : undefined,
  };
  const hasKey = record.plaintext ?? record.hash ?? record.key;
  const error =
    'has neither plaintext nor a hash. List the keys with "decrypt": true, or export the hashes from the database';
  return { fields, rest: without(record, READ_FIELDS), error: hasKey ? undefined : error };
}
