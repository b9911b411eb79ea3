import { Injectable } from '@nestjs/common';
import { DASHBOARD_TOKEN, dashboardClaims, SESSION_TOKEN, sessionClaims, type Problem } from '@tollgate/contracts';
import { Keyring, readJwtHeader } from '@tollgate/secrets';
import { LRUCache } from 'lru-cache';
import type { DashboardClaim, SessionClaim } from './claim.ts';

const CACHED_TOKENS = 50_000;
const LONGEST_TOKEN = 2_000;

type TokenClaim = SessionClaim | DashboardClaim;

export function looksLikeJwt(text: string): boolean {
  return text.startsWith('eyJ');
}

/** Checks a token's signature once, and remembers the result for its later requests. Expiry is the gate's to check. */
@Injectable()
export class TokenReader {
  readonly #verified = new LRUCache<string, TokenClaim>({ max: CACHED_TOKENS });

  constructor(private readonly keyring: Keyring) {}

  cached(token: string): TokenClaim | undefined {
    return this.#verified.get(token);
  }

  /** Undefined for a JWT that is not ours, which may still be an imported key. */
  async read(token: string): Promise<TokenClaim | Problem | undefined> {
    const type = token.length <= LONGEST_TOKEN ? readJwtHeader(token)?.typ : undefined;
    if (type !== SESSION_TOKEN && type !== DASHBOARD_TOKEN) return undefined;
    const claim = await (type === SESSION_TOKEN ? this.#readSession(token) : this.#readDashboard(token));
    // A slice would keep the whole header that it was cut from alive.
    if ('kind' in claim) this.#verified.set(Buffer.from(token, 'latin1').toString('latin1'), claim);
    return claim;
  }

  async #readSession(token: string): Promise<SessionClaim | Problem> {
    const verified = await this.keyring.verify(SESSION_TOKEN, token);
    if (!verified.ok) return { code: 'session_bad_signature' };
    const claims = sessionClaims.safeParse(verified.claims).data;
    if (!claims) return { code: 'session_malformed' };
    return { kind: 'session', lookup: claims.sub, claims, terms: undefined, refreshed: undefined, passed: undefined };
  }

  async #readDashboard(token: string): Promise<DashboardClaim | Problem> {
    const verified = await this.keyring.verify(DASHBOARD_TOKEN, token);
    const claims = verified.ok ? dashboardClaims.safeParse(verified.claims).data : undefined;
    return claims
      ? { kind: 'dashboard', lookup: claims.sub, expiresAt: claims.exp * 1_000 }
      : { code: 'invalid_token' };
  }
}
