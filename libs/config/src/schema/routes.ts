import { z } from 'zod';
import { duration } from '../duration.ts';
import { isPathParameter } from '../path-template.ts';
import { routeMetering } from './metering.ts';
import { upstreamReference } from './upstreams.ts';
import { hostName, planName, rateLimits, scopeName } from './values.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY'] as const;
const method = z.string().toUpperCase().pipe(z.enum(METHODS)).meta({ examples: METHODS });

function pathProblem(path: string): string | undefined {
  const [root, ...segments] = path.replace(/\/$/, '').split('/');
  const literals = segments.filter((segment) => !isPathParameter(segment));
  if (literals.some((segment) => /[{}<>]|(^|\.):/.test(segment)))
    return 'must write a parameter as one whole segment, such as /users/{id}/reports';
  if (!path || root !== '' || literals.some((segment) => !/^(?!\.\.?$)[\w.~!$&'()+,=:@-]+$/.test(segment)))
    return 'must be a path such as /events: it matches by prefix, so it needs no wildcard, and takes no %, ; or dot segment';
  return undefined;
}

export const routePath = z
  .string()
  .max(512)
  .transform((path, context) => {
    const problem = pathProblem(path);
    if (problem) context.addIssue(problem);
    return path === '/' ? path : path.replace(/\/$/, '');
  });

const STATUS_HINT = 'must be a status such as 404, or a class such as 4xx';
const status = z.union(
  [z.int().min(200, STATUS_HINT).max(599, STATUS_HINT), z.string().regex(/^[2-5](xx|\d\d)$/, STATUS_HINT)],
  STATUS_HINT,
);

const routeSettings = z.strictObject({
  path: routePath.describe('A prefix, matched by whole segments. `{id}` or `:id` stands for any one segment'),
  hosts: z.array(hostName).min(1).max(100).optional().describe('The host names on which it is served. By default any'),
  methods: z.array(method).min(1).optional().describe('All of them by default. GET includes HEAD'),
  upstream: upstreamReference.describe(
    "A name from `upstreams`, or a URL. A path in the URL is put before the request's",
  ),
  testUpstream: upstreamReference.optional().describe('A test key reaches only the routes that have one'),
  plans: z.array(planName).min(1).max(100).optional().describe('The plans that may call it. By default all'),
  rateLimits: rateLimits.default([]).describe("For each account on this route, on top of its plan's"),
  freeStatuses: z
    .array(status)
    .max(100)
    .default([429, '5xx'])
    .describe('Responses that use no money, quota or trial call. A 5xx is always free'),
  scopes: z.array(scopeName).max(100).default([]).describe('The caller needs all of these'),
  auth: z
    .preprocess(
      (value) => (typeof value === 'string' ? [value] : value),
      z.array(z.enum(['secret', 'session', 'oauth', 'dashboard', 'none'])).min(1),
    )
    .refine((kinds) => !kinds.includes('none') || kinds.length === 1, 'cannot mix none with a credential')
    .default(['secret', 'session', 'oauth'])
    .describe('The credentials that it takes: by default `secret`, `session` and `oauth`. `none` makes it public'),
  cost: z.int().min(0).max(1_000_000).default(1).describe('Units of quota, and multiples of the price, for one call'),
  stripPrefix: z.boolean().default(false).describe('Whether `path` is cut off before the call is forwarded'),
  timeout: duration(1, 3_600_000)
    .prefault('30s')
    .describe("How long to wait for the response's headers. With a `protocol` the default is 10m"),
  idleTimeout: duration(1, 7 * 86_400_000)
    .prefault('1h')
    .describe('How long a stream or a WebSocket may stay silent'),
  ...routeMetering,
});

/** A model may write for minutes before it answers. */
function withProtocolTimeout(value: unknown): unknown {
  const hasProtocol = typeof value === 'object' && value !== null && 'protocol' in value && value.protocol;
  return hasProtocol ? { timeout: '10m', ...value } : value;
}

export const route = z.preprocess(withProtocolTimeout, routeSettings);

export type Route = z.output<typeof route>;
