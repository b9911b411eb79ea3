import type { Endpoint } from '../reference/document.ts';

/** The rules of the route that serves an operation. */
interface Access {
  auth: ('secret' | 'session' | 'oauth' | 'dashboard' | 'none')[];
  scopes: string[];
  /** Undefined if every plan may call it. */
  plans?: string[];
  cost: number;
  meters: string[];
  rateLimits: { limit: number; window: string }[];
  maxConcurrent?: number;
  /** Set if it is not served on the public URL's host. */
  host?: string;
}

export function accessOf(endpoint: Endpoint): Access {
  return endpoint['x-access'] as Access;
}

export function originOf(endpoint: Endpoint, publicUrl: string): string {
  const { host } = accessOf(endpoint);
  return host ? publicUrl.replace(new URL(publicUrl).hostname, host) : publicUrl;
}
