import { z } from 'zod';
import { duration } from '../duration.ts';
import { headerName, httpUrl } from './values.ts';

const UPSTREAM_NAME = /^[a-zA-Z][\w-]{0,63}$/;

/** The connection to the upstream sets these. */
const CONNECTION_HEADERS = /^(host|connection|keep-alive|content-length|transfer-encoding|te|trailer|upgrade|expect)$/i;

/** `${NAME}` in the value of an upstream's header. */
export const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;

export const HEADER_VALUE = /^[\t -~]*$/;

export const upstreamName = z.string().regex(UPSTREAM_NAME, 'must be up to 64 letters, digits, _ and -');

export function isUpstreamName(text: string): boolean {
  return UPSTREAM_NAME.test(text);
}

/** A trailing slash after a path is kept, as `/search/` and `/search` differ to many servers. */
function normalizeUrl(text: string): string {
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, '/').replace(/^\/$/, '');
}

const serverUrl = httpUrl.transform(normalizeUrl);

const NAME_OR_URL = 'must be an http:// or https:// URL, or the name of an upstream';

export const upstreamReference = z.string(NAME_OR_URL).transform((text, context) => {
  if (isUpstreamName(text)) return text;
  const { data, error } = serverUrl.safeParse(text);
  if (data !== undefined) return data;
  context.addIssue((text.includes('://') && error?.issues[0]?.message) || NAME_OR_URL);
  return z.NEVER;
});

const headerValue = z
  .string('must be text. Put it in quotes')
  .max(8_000)
  .regex(HEADER_VALUE, 'must be one line of ASCII')
  .refine(
    (text) => !/\$\{|(^| )\$[A-Z_][A-Z0-9_]*$/.test(text.replace(VARIABLE, 'x')),
    'must name a variable as ${NAME}, with both braces and no default',
  );

const distinct = (texts: string[]): boolean => new Set(texts).size === texts.length;

export const upstream = z.strictObject({
  urls: z
    .array(serverUrl)
    .min(1)
    .max(100)
    .refine(distinct, 'must not name one server twice')
    .describe("Its servers, which take calls in turn. A path in a URL is put before the request's"),
  headers: z
    .record(
      headerName.refine(
        (name) => !CONNECTION_HEADERS.test(name),
        'is set by the connection. For Host, see preserveHost',
      ),
      headerValue,
    )
    .refine((headers) => Object.keys(headers).length <= 50, 'must hold at most 50 headers')
    .refine(
      (headers) => distinct(Object.keys(headers).map((name) => name.toLowerCase())),
      'must not name one header twice',
    )
    .default({})
    .describe("Sent in place of the caller's. `${NAME}` in a value is read from the environment, or from `NAME_FILE`"),
  preserveHost: z.boolean().default(false).describe("Whether it gets the caller's Host header, instead of its own"),
  keepAlive: duration(0, 600_000)
    .optional()
    .describe(
      "How long an idle connection is kept. By default 2 s less than the server's Keep-Alive header says, or else 1 s",
    ),
  healthPath: z
    .string()
    .max(500)
    .regex(/^\/[!"$-~]*$/, 'must be a path such as /healthz')
    .optional()
    .describe('Each server is asked for this path every 5 s, and gets no calls while it answers with 400 or above'),
});

export type Upstream = z.output<typeof upstream>;

/** What a route's `upstream` or `testUpstream` stands for. A URL is an upstream of one server, with the defaults. */
export function upstreamOf(config: { upstreams: Record<string, Upstream> }, reference: string): Upstream {
  const named = isUpstreamName(reference) ? config.upstreams[reference] : undefined;
  return named ?? { urls: [reference], headers: {}, preserveHost: false };
}
