import { Injectable } from '@nestjs/common';
import { DASHBOARD_TOKEN, dashboardClaims, SESSION_TOKEN, sessionClaims, type Problem } from '@tollgate/contracts';
import { Keyring, readJwtHeader } from '@tollgate/secrets';
import { LRUCache } from 'lru-cache';
import type { PresentedSignIn, PresentedSession } from './presented-credential.ts';

const CACHED_TOKENS = 50_000;
const MAX_TOKEN_LENGTH = 2_000;

type PresentedJwt = PresentedSession | PresentedSignIn;

export function looksLikeJwt(text: string): boolean {
  return text.startsWith('eyJ');
}

/** Verifies a token's signature once, and caches the result for its later requests. The access rules check expiry. */
@Injectable()
export class JwtVerifier {
  readonly #verified = new LRUCache<string, PresentedJwt>({ max: CACHED_TOKENS });

  constructor(private readonly keyring: Keyring) {}

  cached(token: string): PresentedJwt | undefined {
    return this.#verified.get(token);
  }

  /** Undefined for a JWT that is not ours, which may still be an imported key. */
  async verify(token: string): Promise<PresentedJwt | Problem | undefined> {
    const type = token.length <= MAX_TOKEN_LENGTH ? readJwtHeader(token)?.typ : undefined;
    if (type !== SESSION_TOKEN && type !== DASHBOARD_TOKEN) return undefined;
    const presented = await (type === SESSION_TOKEN ? this.#verifySession(token) : this.#verifySignIn(token));
    // Copied, as a substring would keep the whole header that it was cut from in memory.
    if ('kind' in presented) this.#verified.set(Buffer.from(token, 'latin1').toString('latin1'), presented);
    return presented;
  }

  async #verifySession(token: string): Promise<PresentedSession | Problem> {
    const verified = await this.keyring.verify(SESSION_TOKEN, token);
    if (!verified.ok) return { code: 'session_bad_signature' };
    const claims = sessionClaims.safeParse(verified.claims).data;
    if (!claims) return { code: 'session_malformed' };
    return {
      kind: 'session',
      lookup: claims.sub,
      claims,
      memo: undefined,
      refreshHeaders: undefined,
      lastValidated: undefined,
    };
  }

  async #verifySignIn(token: string): Promise<PresentedSignIn | Problem> {
    const verified = await this.keyring.verify(DASHBOARD_TOKEN, token);
    const claims = verified.ok ? dashboardClaims.safeParse(verified.claims).data : undefined;
    return claims
      ? { kind: 'dashboard', lookup: claims.sub, expiresAt: claims.exp * 1_000 }
      : { code: 'invalid_token' };
  }
}
