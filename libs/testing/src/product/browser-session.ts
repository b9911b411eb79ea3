import { hash } from 'node:crypto';
import type { TurnstileStandIn } from '@tollgate/stand-ins';
import type { Reply } from './http.ts';
import type { Installation } from './installation.ts';

export interface MintSessionOptions {
  rawKey: string;
  origin: string;
  /** Sent as X-Forwarded-For, which counts only if loopback is among `trustedProxies`. */
  address?: string;
  /** Overrides for the values that a correctly rendered widget would have. */
  challenge?: { hostname?: string; action?: string; cdata?: string };
  widgetSecret?: string;
  /** Overrides for the request's headers. Undefined omits one. */
  headers?: Record<string, string | undefined>;
}

/** Does what a page does: solves a challenge, and trades it and the key for a session. */
export function mintSession(
  tollgate: Installation,
  turnstile: TurnstileStandIn,
  options: MintSessionOptions,
): Promise<Reply> {
  const { rawKey, origin, address } = options;
  const challenge = { hostname: new URL(origin).hostname, action: 'mint_session', cdata: hash('sha256', rawKey) };
  const token = turnstile.solve({ ...challenge, ...options.challenge }, options.widgetSecret);
  const all = { 'x-api-key': rawKey, origin, 'cf-turnstile-token': token, 'x-forwarded-for': address };
  const sent = Object.entries<string | undefined>({ ...all, ...options.headers }).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  return tollgate.call('/v1/session', { method: 'POST', headers: Object.fromEntries(sent) });
}
