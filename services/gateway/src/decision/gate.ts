import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Admitter } from '../counting/admitter.ts';
import { CallStatistics } from '../counting/call-statistics.ts';
import { LocalAdmission } from '../counting/local-admission.ts';
import { UsageBacklog } from '../counting/usage-backlog.ts';
import { claimOfSecret, type Claim } from '../credentials/claim.ts';
import { dashboardCookieOf, takeCredential, type DashboardCookie } from '../credentials/presented.ts';
import { looksLikeJwt, TokenReader } from '../credentials/token-reader.ts';
import type { Policy } from '../routing/targets.ts';
import { Standings } from '../snapshots/standings.ts';
import type { Call } from './call.ts';
import { Decision, type GateParts, type VerdictListener } from './decision.ts';
import { unknownOf } from './rules.ts';
import { refused, type Admitted } from './verdict.ts';

const NOT_A_SIGN_IN: Problem = { code: 'invalid_token', message: 'The dashboard cookie is not valid. Sign in again.' };

/** Turns a request's credential into a verdict, the same way for proxying, WebSockets and forward-auth. */
@Injectable()
export class Gate {
  readonly #parts: GateParts;
  readonly #cookie: DashboardCookie;

  constructor(
    { config, keyring }: Runtime,
    private readonly tokens: TokenReader,
    standings: Standings,
    admitter: Admitter,
    local: LocalAdmission,
    backlog: UsageBacklog,
    statistics: CallStatistics,
  ) {
    this.#parts = { config, keyring, standings, admitter, local, backlog, statistics };
    this.#cookie = dashboardCookieOf(config);
  }

  /** An admitted call has been counted and charged. The listener hears exactly once. */
  decide(call: Call, policy: Policy, listener: VerdictListener): void {
    const presented = takeCredential(call, policy, this.#cookie);
    if ('code' in presented) return listener.onVerdict(refused(presented));
    const { text, place } = presented;
    const proceed = (token: Claim | Problem | undefined): void => {
      const signedIn = token !== undefined && 'kind' in token && token.kind === 'dashboard';
      const claim =
        place === 'cookie' && !signedIn ? NOT_A_SIGN_IN : (token ?? claimOfSecret(text) ?? unknownOf(text, policy));
      if ('code' in claim) listener.onVerdict(refused(claim));
      else new Decision(this.#parts, call, policy, claim, false, listener).start();
    };
    if (!looksLikeJwt(text)) return proceed(undefined);
    const cached = this.tokens.cached(text);
    if (cached) proceed(cached);
    else void this.tokens.read(text).then(proceed);
  }

  /** Whether a call that was admitted earlier would still be, limits aside. */
  recheck(call: Call, { claim, terms }: Admitted, listener: VerdictListener): void {
    new Decision(this.#parts, call, terms.policy, claim, true, listener).start();
  }
}
