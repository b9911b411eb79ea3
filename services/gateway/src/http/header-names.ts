export const RATE_LIMIT_HEADERS = [
  'RateLimit',
  'RateLimit-Policy',
  'X-RateLimit-Limit',
  'X-RateLimit-Remaining',
  'X-RateLimit-Reset',
] as const;

/** These carry a browser session's next token. */
export const REFRESH_HEADERS = ['x-session-token', 'x-session-expires-at'] as const;

/** Many frameworks take the method from one of these. */
export const METHOD_OVERRIDE_HEADERS: readonly string[] = [
  'x-http-method-override',
  'x-http-method',
  'x-method-override',
];

/** In lower case, and as CGI, WSGI and PHP read it: to them an underscore or a dot is a dash. */
export function canonicalHeaderName(name: string): string {
  const lower = name.toLowerCase();
  return /[_.]/.test(lower) ? lower.replace(/[_.]/g, '-') : lower;
}
