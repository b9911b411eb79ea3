import { Injectable } from '@nestjs/common';
import { ApiError, networkOf, SESSION_TOKEN, sessionExpiry, type SessionClaims } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { ChallengeVerifier } from './challenge-verifier.ts';
import { MintLimits } from './mint-limits.ts';
import { checkMintRequest } from './mint-rules.ts';
import { MINT_ACTION, type MintedSession, type MintRequest } from './mint.schemas.ts';
import { PublishableKeys } from './publishable-keys.ts';

/** Mints browser sessions. Cheap checks run first, so a Turnstile token is spent only on a request that can pass. */
@Injectable()
export class Minter {
  constructor(
    private readonly runtime: Runtime,
    private readonly limits: MintLimits,
    private readonly keys: PublishableKeys,
    private readonly challenges: ChallengeVerifier,
  ) {}

  async mint(request: MintRequest): Promise<MintedSession> {
    await this.limits.countAttempt(request);
    const key = await this.keys.find(request.rawKey);
    const problem = checkMintRequest(request, key, this.runtime.config, Date.now());
    if (problem) throw new ApiError(problem.code, problem.message);
    this.limits.refuseIfExhausted(key);
    await this.challenges.check(request, key);
    await this.limits.countSession(key);
    return this.#sign(key.lookup, request);
  }

  async #sign(sub: string, { origin, address }: MintRequest): Promise<MintedSession> {
    const { config, keyring } = this.runtime;
    const now = Math.floor(Date.now() / 1_000);
    const exp = sessionExpiry(now, now, config.sessions);
    const claims: SessionClaims = { sub, origin, net: networkOf(address), minted: now, iat: now, exp };
    return {
      token: await keyring.sign(SESSION_TOKEN, claims),
      token_type: 'Bearer',
      expires_in: exp - now,
      expires_at: exp,
      refresh_window_seconds: Math.floor(config.sessions.refreshWindow / 1_000),
      action: MINT_ACTION,
    };
  }
}
