export const RATE_LIMIT_HEADERS = [
  'RateLimit',
  'RateLimit-Policy',
  'X-RateLimit-Limit',
  'X-RateLimit-Remaining',
  'X-RateLimit-Reset',
] as const;

/** These carry a browser session's next token. */
export const REFRESH_HEADERS = ['x-session-token', 'x-session-expires-at'] as const;
