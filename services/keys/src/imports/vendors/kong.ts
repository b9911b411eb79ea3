import { isObject, listOf, numberOf, objectOf, without } from './vendor-key.ts';
import type { JsonObject, VendorContext, VendorKey } from './vendor-key.ts';

/** Kong's `ttl` is the seconds that were left at the time of the export, which the file does not record. */
function expiryOf(ttl: number, createdAt: number, { exportedAt, warnings }: VendorContext): number | undefined {
  if (ttl <= 0) return Date.now();
  if (exportedAt) {
    warnings.add(
      `A ttl was counted from ${exportedAt.toISOString()}. If the export is older, give its time (--exported-at, or exportedAt).`,
    );
    return exportedAt.getTime() + ttl * 1_000;
  }
  const earliest = (createdAt + ttl) * 1_000;
  if (!(earliest > Date.now())) return undefined;
  warnings.add(
    "A ttl was counted from the key's creation, so it ends early. Give the time of the export (--exported-at, or exportedAt).",
  );
  return earliest;
}

/** A key-auth credential, without its consumer. */
export function kongCredential(credential: JsonObject, context: VendorContext): VendorKey {
  const tags = listOf(credential.tags);
  const fields: JsonObject = { key: credential.key, metadata: tags.length > 0 ? { tags } : undefined };
  const rest = without(credential, 'id key consumer tags ttl ws_id updated_at');
  const ttl = numberOf(credential.ttl);
  if (ttl === undefined) return { fields, rest };
  if (!(Math.abs(ttl) < 1e10)) return { fields, rest, error: 'has a ttl that is not a number of seconds' };
  const expiresAt = expiryOf(ttl, numberOf(credential.created_at) ?? NaN, context);
  if (expiresAt) return { fields: { ...fields, expiresAt: Math.floor(expiresAt) }, rest };
  return {
    fields,
    rest,
    error: 'has a ttl, which counts from the export. Give its time (--exported-at, or exportedAt)',
  };
}

/** An item of the Admin API's GET /key-auths. */
export function fromKong(record: JsonObject, context: VendorContext): VendorKey | undefined {
  if (!('key' in record && isObject(record.consumer))) return undefined;
  context.warnings.add(
    'Kong\'s list of keys lacks the plugins that limit or block a consumer. A file from "deck gateway dump" has them.',
  );
  const key = kongCredential(record, context);
  return { ...key, fields: { ...key.fields, externalId: objectOf(record.consumer).id } };
}
