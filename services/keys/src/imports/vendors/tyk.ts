import { rateLimitsOf, type VendorLimit } from './rate-limits.ts';
import { firstEmail, isObject, listOf, nameOf, numberOf, objectOf, textOf, without } from './vendor-key.ts';
import type { JsonObject, VendorContext, VendorKey } from './vendor-key.ts';

/** The fields of a session that are read here, or have no bearing on whether its key works. */
const SESSION_FIELDS =
  'key_id key_hash keyId alias meta_data org_id rate per allowance quota_max quota_remaining quota_renews ' +
  'quota_renewal_rate access_rights apply_policies apply_policy_id session_lifetime basic_auth_data jwt_data certificate ' +
  'hmac_enabled hmac_string enable_http_signature_validation rsa_certificate_id mtls_static_certificate_bindings ' +
  'oauth_client_id oauth_keys data_expires id_extractor_deadline last_check last_updated monitor smoothing api_model ' +
  'enable_detail_recording enable_detailed_recording throttle_interval throttle_retry_limit post_expiry_action ' +
  'post_expiry_grace_period';
const MURMUR_HASH = /^([0-9a-f]{8}|[0-9a-f]{16}|[0-9a-f]{32})$/;
const SHA_256 = /^[0-9a-f]{64}$/;

export function isTykSession(value: unknown): boolean {
  return (
    isObject(value) &&
    ('access_rights' in value || 'quota_renewal_rate' in value || ('rate' in value && 'per' in value))
  );
}

/** Tyk writes "no limit" as 0 or -1. */
function isSet(value: unknown): boolean {
  return !((numberOf(value) ?? 0) <= 0);
}

function limitsOf({ rate, per, quota_max: quota, quota_renewal_rate: period }: JsonObject): VendorLimit[] {
  const limits: VendorLimit[] = [
    [rate, per],
    [quota, period],
  ];
  return limits.filter((pair) => pair.every(isSet));
}

/** With these, the key's id is only a name, and the caller proves who it is in another way. */
function needsOtherProof(session: JsonObject): boolean {
  const { password } = objectOf(session.basic_auth_data);
  const { secret } = objectOf(session.jwt_data);
  const {
    hmac_enabled: hmac,
    enable_http_signature_validation: signed,
    certificate,
    oauth_client_id: client,
  } = session;
  return [
    password,
    secret,
    hmac,
    signed,
    certificate,
    client,
    ...listOf(session.mtls_static_certificate_bindings),
  ].some(Boolean);
}

/** Where Tyk hashes its keys, it lists each under its hash, which must not become a key. */
function identityOf(id: string | undefined): { key?: string; hash?: string } {
  if (id === undefined || MURMUR_HASH.test(id)) return {};
  return SHA_256.test(id) ? { hash: id } : { key: id };
}

/** A session of the gateway's API, or the dashboard's `{ key_id, data }` around one. */
export function fromTyk(record: JsonObject, context: VendorContext): VendorKey | undefined {
  const session = isTykSession(record.data) ? { ...objectOf(record.data), ...without(record, 'data') } : record;
  if (!isTykSession(session)) return undefined;
  const rights = Object.values(objectOf(session.access_rights)).map(objectOf);
  const holders = [session, ...rights.map(({ limit }) => objectOf(limit))];
  const oneTimeQuotas = holders.filter((one) => isSet(one.quota_max) && !isSet(one.quota_renewal_rate));
  const usedUp = oneTimeQuotas.some((one) => !isSet(one.quota_remaining));
  const metadata = objectOf(session.meta_data);
  const listedHash = textOf(session.key_hash);
  const identity = identityOf(textOf(session.key_id ?? session.keyId));
  if (!identity.key && listedHash && SHA_256.test(listedHash)) identity.hash = listedHash;
  if (listedHash && identity.key === listedHash) delete identity.key;

  if (listOf(session.apply_policies).length > 0 || session.apply_policy_id)
    context.warnings.add(
      'A key has a Tyk policy, which this export lacks. Check that the policy is active, and set its limits in a plan.',
    );
  if (rights.length > 0)
    context.warnings.add("A key's access rights name Tyk's APIs. Here it reaches every route that its scopes allow.");
  const fields = {
    ...identity,
    name: nameOf(session.alias, identity.key, context),
    externalId: metadata.tyk_developer_id,
    email: firstEmail(session.alias, metadata.email),
    metadata,
    rateLimits: rateLimitsOf(holders.flatMap(limitsOf), context),
    disabled: usedUp,
    quota_remaining: oneTimeQuotas.length > 0 && !usedUp ? 'set' : undefined,
    session_lifetime: isSet(session.session_lifetime) && !isSet(session.expires) ? 'set' : undefined,
    allowed_urls: rights.some((one) => listOf(one.allowed_urls).length > 0) ? 'set' : undefined,
  };
  const rest = without(session, SESSION_FIELDS);
  if (needsOtherProof(session))
    return {
      fields,
      rest,
      error: 'is a session for basic auth, HMAC, JWT, OAuth or a certificate. Its id alone is no key',
    };
  const hasKey = identity.key ?? identity.hash ?? session.key ?? session.hash;
  return { fields, rest, error: hasKey ? undefined : 'has no key, or only its Murmur hash. Add the raw key as "key"' };
}
