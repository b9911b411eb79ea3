import { hash } from 'node:crypto';
import { IDENTITY_TOKEN, identityClaims, type Caller, type ServiceName } from '@tollgate/contracts';
import { z } from 'zod';
import type { Keyring } from './keyring.ts';

const TTL_SECONDS = 60;
const expiringClaims = identityClaims.extend({ exp: z.number() });

/** The single request for which an identity token is valid. */
export interface IdentityAudience {
  service: ServiceName;
  method: string;
  url: string;
}

export function signIdentity(keyring: Keyring, caller: Caller, to: IdentityAudience): Promise<string> {
  return keyring.sign(IDENTITY_TOKEN, {
    aud: to.service,
    method: to.method,
    urlHash: hash('sha256', to.url, 'base64url'),
    caller,
    exp: Math.floor(Date.now() / 1_000) + TTL_SECONDS,
  });
}

export async function verifyIdentity(
  keyring: Keyring,
  token: string,
  to: IdentityAudience,
): Promise<Caller | undefined> {
  const verified = await keyring.verify(IDENTITY_TOKEN, token);
  const claims = verified.ok ? expiringClaims.safeParse(verified.claims).data : undefined;
  if (!claims || claims.exp * 1_000 <= Date.now()) return undefined;
  const addressed = claims.aud === to.service && claims.method === to.method;
  return addressed && claims.urlHash === hash('sha256', to.url, 'base64url') ? claims.caller : undefined;
}
