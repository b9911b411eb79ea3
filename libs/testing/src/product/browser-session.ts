import { hash } from 'node:crypto';
import type { TurnstileStandIn } from '@tollgate/stand-ins';
import type { Reply } from './http.ts';
import type { Installation } from './installation.ts';

export interface Minting {
  rawKey: string;
  origin: string;
  /** Sent as X-Forwarded-For, which counts only if loopback is among `trustedProxies`. */
  address?: string;
  /** What differs from a rightly rendered widget. */
  challenge?: { hostname?: string; action?: string; cdata?: string };
  widgetSecret?: string;
  /** They replace those of a good request. Undefined leaves one out. */
  headers?: Record<string, string | undefined>;
}

/** Does what a page does: solves a challenge, and trades it and the key for a session. */
export function mintSession(tollgate: Installation, turnstile: TurnstileStandIn, minting: Minting): Promise<Reply> {
  const { rawKey, origin, address } = minting;
  const challenge = { hostname: new URL(origin).hostname, action: 'mint_session', cdata: hash('sha256', rawKey) };
  const token = turnstile.solve({ ...challenge, ...minting.challenge }, minting.widgetSecret);
  const all = { 'x-api-key': rawKey, origin, 'cf-turnstile-token': token, 'x-forwarded-for': address };
  const sent = Object.entries<string | undefined>({ ...all, ...minting.headers }).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  return tollgate.call('/v1/session', { method: 'POST', headers: Object.fromEntries(sent) });
}
