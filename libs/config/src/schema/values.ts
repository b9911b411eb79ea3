import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { duration } from '../duration.ts';

const BYTES = { B: 1, kB: 1_000, MB: 1_000_000, GB: 1_000_000_000 } as const;
const SIZE_HINT = 'must be a size such as 512kB, 100MB or 5GB';

export const size = z
  .string(SIZE_HINT)
  .regex(/^\d{1,9}(B|kB|MB|GB)$/, SIZE_HINT)
  .transform((text) => parseInt(text) * BYTES[text.replace(/^\d+/, '') as keyof typeof BYTES]);

function isAddressRange(text: string): boolean {
  const [address = '', bits] = text.split('/');
  const valid = address.includes(':') ? ipaddr.IPv6.isValid(address) : ipaddr.IPv4.isValidFourPartDecimal(address);
  return valid && !address.includes('%') && (bits === undefined || ipaddr.isValidCIDR(text));
}

export const addressRange = z
  .string()
  .max(49)
  .refine(isAddressRange, 'must be an IP address or a CIDR range, such as 203.0.113.7 or 2001:db8::/32');

export const httpUrl = z
  .url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL', abort: true })
  .max(2_000)
  .refine((text) => !text.includes('${'), "must be written out: variables are read only in an upstream's headers")
  .refine((text) => {
    const url = new URL(text);
    return !url.username && !url.password && !url.search && !url.hash;
  }, 'must have no user name, password, query or fragment');

/** A URL that paths are appended to. */
export const baseUrl = httpUrl.transform((text) => new URL(text).href.replace(/\/+$/, ''));

export const hostName = z
  .string()
  .regex(/^[a-zA-Z0-9]([a-zA-Z0-9.-]{0,251}[a-zA-Z0-9])?$/, 'must be a host name with no scheme or port')
  .toLowerCase();

export const headerName = z.string().regex(/^[A-Za-z][\w-]{0,63}$/, 'must be a header name such as X-Api-Key');

export const scopeName = z
  .string()
  .regex(/^[a-zA-Z][\w.:-]{0,63}$/, 'must be a scope name: up to 64 letters, digits and . : _ -, with no wildcard');

export const planName = z.string().regex(/^[a-zA-Z][\w-]{0,63}$/, 'must be up to 64 letters, digits, _ and -');

export const pathPrefix = z
  .string()
  .max(512)
  .regex(
    /^\/$|^(\/(?!\.\.?(\/|$))[\w.~!$&'()+,=:@-]+)+\/?$/,
    'must be a path such as /events: it matches by prefix, so it needs no wildcard, and takes no %, ; or dot segment',
  )
  .refine((path) => !path.includes('/:'), 'must have no parameter')
  .transform((path) => (path === '/' ? path : path.replace(/\/$/, '')));

export const rateLimit = z.strictObject({
  limit: z.int().min(1).max(1_000_000_000).describe('The burst, refilled evenly over the window'),
  window: duration(1_000, 31 * 86_400_000),
});

export const rateLimits = z
  .array(rateLimit)
  .max(5)
  .refine((all) => new Set(all.map((one) => one.window)).size === all.length, 'must not name one window twice');

export type RateLimit = z.output<typeof rateLimit>;
