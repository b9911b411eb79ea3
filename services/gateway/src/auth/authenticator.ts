import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import type { RequestAttributes } from '../http/request-attributes.ts';
import type { RoutePolicy } from '../routing/targets.ts';
import { CallerLookup, type LookupResult } from './caller-lookup.ts';
import type { CallerState, Credential } from './caller-state.ts';
import { credentialPlacesOf, type CredentialPlaces } from './credential-places.ts';
import { revokedProblem, SNAPSHOT_UNAVAILABLE, unknownProblem } from './credential-problems.ts';
import { extractCredential } from './extract-credential.ts';
import { JwtVerifier, looksLikeJwt } from './jwt-verifier.ts';
import { parseOpaqueCredential, type PresentedCredential } from './presented-credential.ts';

/** A reload is outdated only by another change to the same account, so this many in a row means a storm of changes. */
const MAX_RELOADS = 20;
const NOT_A_SIGN_IN: Problem = { code: 'invalid_token', message: 'The dashboard cookie is not valid. Sign in again.' };

export interface AuthenticationRequest {
  readonly request: RequestAttributes;
  readonly policy: RoutePolicy;
  readonly presented: PresentedCredential;
  /** How often the caller's state has been loaded for this request. */
  reloads: number;
}

export type AuthenticationResult =
  | { caller: CallerState; confirmed: boolean }
  /** `credential` is set if the credential is genuine but revoked. */
  | { problem: Problem; credential?: Credential };

/** Finds out who is calling. Whether they may is for the access rules. */
@Injectable()
export class Authenticator {
  readonly #places: Derived<CredentialPlaces>;

  constructor(
    runtime: Runtime,
    private readonly jwts: JwtVerifier,
    private readonly callers: CallerLookup,
  ) {
    this.#places = runtime.derive(credentialPlacesOf);
  }

  /** Takes the credential from the request, and hashes it or verifies its signature. */
  readCredential(
    request: RequestAttributes,
    policy: RoutePolicy,
    next: (presented: PresentedCredential | Problem) => void,
  ): void {
    const raw = extractCredential(request, policy, this.#places.current);
    if ('code' in raw) return next(raw);
    const { text, source } = raw;
    const proceed = (jwt: PresentedCredential | Problem | undefined): void => {
      const signedIn = jwt !== undefined && 'kind' in jwt && jwt.kind === 'dashboard';
      if (source === 'cookie' && !signedIn) next(NOT_A_SIGN_IN);
      else next(jwt ?? parseOpaqueCredential(text) ?? unknownProblem(text, policy));
    };
    if (!looksLikeJwt(text)) return proceed(undefined);
    const cached = this.jwts.cached(text);
    if (cached) proceed(cached);
    else void this.jwts.verify(text).then(proceed);
  }

  /** The state may be stale. Admission finds that out, by its cache versions. */
  cachedCaller({ presented, policy }: AuthenticationRequest): CallerState | undefined {
    return this.callers.cached(presented, !policy.management);
  }

  loadCaller(attempt: AuthenticationRequest, next: (result: AuthenticationResult) => void): void {
    attempt.request.trace?.addEvent('loading snapshots');
    if (++attempt.reloads > MAX_RELOADS) return next({ problem: SNAPSHOT_UNAVAILABLE });
    this.callers.find(attempt.presented, !attempt.policy.management).then(
      (found) => next(resultOf(found, attempt)),
      () => next({ problem: SNAPSHOT_UNAVAILABLE }),
    );
  }
}

function resultOf(found: LookupResult, { presented, policy }: AuthenticationRequest): AuthenticationResult {
  if (found.kind === 'found') return found;
  if (found.kind === 'revoked') return { problem: revokedProblem(presented), credential: found.credential };
  return { problem: presented.kind === 'key' ? unknownProblem(presented.raw, policy) : revokedProblem(presented) };
}
