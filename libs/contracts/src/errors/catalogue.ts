export interface ErrorEntry {
  status: number;
  /** The cause and the remedy. A caller may get a more specific one. */
  message: string;
}

function entry(status: number, message: string): ErrorEntry {
  return { status, message };
}

export const ERRORS = {
  invalid_request: entry(400, 'The request is not valid. The message names the field to correct.'),
  model_not_priced: entry(400, 'The plan has no price for this model. Choose another model.'),
  invalid_configuration: entry(400, 'The configuration file was not reloaded. The message lists its problems.'),

  credentials_required: entry(401, 'Send an API key in the X-Api-Key header, or as "Authorization: Bearer <key>".'),
  unknown_key: entry(401, 'This key is not known. Check that it was copied whole.'),
  key_revoked: entry(401, 'This key was revoked and will not work again. Create a new one.'),
  key_expired: entry(401, 'This key has expired. Create a new one.'),
  wrong_environment: entry(401, 'This host takes keys of the other environment. Use the matching host or key.'),
  session_required: entry(401, 'A publishable key cannot call this route. Trade it for a session token first.'),
  session_expired: entry(401, 'This session token has expired. Mint a new one.'),
  session_malformed: entry(401, 'This is not a session token. Send the token exactly as it was issued.'),
  session_bad_signature: entry(401, 'The signature of this session token is wrong. Mint a new one.'),
  session_revoked: entry(401, 'The key behind this session was revoked. Mint a new session with another key.'),
  session_mint_window_exceeded: entry(401, 'This session cannot be refreshed any further. Mint a new one.'),
  invalid_token: entry(401, 'This token is not valid, has expired or was revoked. Get a new one.'),
  publishable_key_required: entry(401, 'Send a publishable key in the x-api-key header.'),

  key_suspended: entry(402, 'This key is suspended. It works again once the cause is settled.'),
  subscription_inactive: entry(402, 'This account has no active subscription. Subscribe, or finish the payment.'),
  insufficient_credits: entry(402, 'The balance does not cover this call. Add credit to go on.'),
  spend_limit_reached: entry(402, 'This call would pass a spend limit. Raise the limit, or wait for its next period.'),

  insufficient_scope: entry(403, 'This credential lacks a scope that the route needs.'),
  plan_required: entry(403, "The account's plan does not include this route. The message names the plans that do."),
  ip_not_allowed: entry(403, "This address is not on the key's allowlist."),
  credential_not_allowed: entry(403, 'This route does not take this kind of credential.'),
  test_mode_unavailable: entry(403, 'This route has no test mode. Call it with a live key.'),
  session_origin_mismatch: entry(403, 'This session belongs to another origin. Mint one from this page.'),
  session_network_mismatch: entry(403, 'This session was minted on another network. Mint a new one.'),
  origin_required: entry(403, 'Sessions are for web pages: the request needs an Origin header.'),
  origin_malformed: entry(403, 'The Origin header must be a scheme and a host, such as https://example.com.'),
  origin_not_allowed: entry(403, "This origin is not on the key's list. Add it to allowedOrigins."),
  turnstile_token_missing: entry(403, "Send the Turnstile widget's token in the cf-turnstile-token header."),
  turnstile_verify_failed: entry(403, 'Turnstile refused this token. Each works once: get a new one from the widget.'),
  turnstile_hostname_mismatch: entry(403, 'The challenge was solved on another host than the origin of this request.'),
  turnstile_action_mismatch: entry(403, 'Render the widget with the action "mint_session".'),
  turnstile_cdata_mismatch: entry(403, "Render the widget with the key's lowercase hex SHA-256 as its cData."),

  not_found: entry(404, 'There is nothing at this address.'),
  method_not_allowed: entry(
    405,
    'The gateway does not pass this method on. The Allow header lists those that it does.',
  ),
  request_timeout: entry(408, 'The request did not arrive in time. Send it again.'),

  key_limit_reached: entry(409, 'The plan allows no more keys. Revoke one, or change the plan.'),
  key_name_collision: entry(409, 'Too many active keys have this name. Revoke one, or choose another name.'),
  idempotency_conflict: entry(409, 'This Idempotency-Key was used for another request. Use a new one.'),
  conflict: entry(409, 'The request does not fit the current state. The message says why.'),

  body_too_large: entry(413, 'The request body is over the limit. Send a smaller one.'),
  uri_too_long: entry(414, 'The path and query are over the limit. Send the data in the body instead.'),

  rate_limited: entry(429, 'Too many requests. Wait for the seconds given in Retry-After.'),
  quota_exceeded: entry(429, 'The quota for this period is used up. Wait for the next period, or change the plan.'),
  credit_held: entry(429, 'Calls that are still open hold what this one needs. Try again when they have ended.'),
  too_many_concurrent: entry(429, 'Too many calls are open at once. Try again when one has ended.'),
  rate_limited_ip: entry(429, 'Too many sessions were requested from this address. Wait for Retry-After.'),
  rate_limited_pk: entry(429, 'Too many sessions were minted with this key. Wait for Retry-After.'),
  rate_limited_pk_ip: entry(429, 'Too many sessions were requested with this key from here. Wait for Retry-After.'),

  headers_too_large: entry(431, 'The request line and headers are over the limit. Send fewer or shorter ones.'),

  internal_error: entry(500, 'Something went wrong on our side. Quote the request id when you report it.'),
  not_implemented: entry(501, 'The gateway does not support this method or transfer coding.'),
  not_configured: entry(501, 'The operator has not set this feature up. The message names the setting.'),
  upstream_unavailable: entry(502, 'The API behind the gateway could not be reached. Try again shortly.'),
  snapshot_unavailable: entry(503, 'The request cannot be checked right now. Try again shortly.'),
  service_unavailable: entry(503, 'A service that this call needs is away. Try again shortly.'),
  turnstile_unavailable: entry(
    503,
    'Turnstile did not answer, so the challenge could not be checked. Try again shortly.',
  ),
  upstream_timeout: entry(504, 'The API behind the gateway did not answer in time.'),
} as const satisfies Record<string, ErrorEntry>;

export type ErrorCode = keyof typeof ERRORS;
