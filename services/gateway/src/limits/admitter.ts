import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { secondsUntilToken, type SpendResult } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import type { AuthenticationRequest } from '../auth/authenticator.ts';
import { SNAPSHOT_UNAVAILABLE } from '../auth/credential-problems.ts';
import { isDueForRefresh, refreshHeaders } from '../auth/session-refresh.ts';
import { AdmissionBatcher, NEVER_CHARGED, type ChargeRolledBack } from '../counters/admission-batcher.ts';
import { UsageBuffer } from '../counters/usage-buffer.ts';
import { Charge } from './charge.ts';
import { versionCheckOnly, type Entitlements } from './entitlements.ts';
import { LocalAdmission } from './local-admission.ts';
import { rateLimitHeaders } from './rate-limit-headers.ts';
import { refused, type Admitted, type Verdict } from './verdict.ts';

const NOTHING_SPENT: SpendResult = { kind: 'spent', admitted: 1, trialCalls: 0, exceeded: null, levels: [] };

/** One request's way through authentication, authorization and admission. */
export interface AccessCheck extends AuthenticationRequest {
  /** True when an open stream is checked again. It is not charged again. */
  readonly recheck: boolean;
  /** Set once Redis has failed to answer this request's admission. */
  rolledBack: ChargeRolledBack | undefined;
  /** Called exactly once. An admitted request has been counted and charged by then. */
  readonly onVerdict: (verdict: Verdict) => void;
}

/** Spends rate limits, quota and credit: in Redis, or on this replica alone while Redis is unavailable. */
@Injectable()
export class Admitter {
  constructor(
    private readonly runtime: Runtime,
    private readonly batcher: AdmissionBatcher,
    private readonly local: LocalAdmission,
    private readonly usageBuffer: UsageBuffer,
  ) {}

  /**
   * Ends in the check's verdict, or in `retry` if the cached state was stale or Redis did not answer.
   * A `refusal` by the access rules spends nothing, but its cache versions are still checked, so a restored key works at once.
   */
  admit(
    check: AccessCheck,
    entitlements: Entitlements,
    refusal: Problem | undefined,
    useRedis: boolean,
    retry: () => void,
  ): void {
    const spends = !refusal && !check.recheck;
    // Never send a charge again while its outcome is unknown: it could be applied twice.
    if (useRedis && !check.rolledBack) {
      return this.batcher.submit(spends ? entitlements.admission : versionCheckOnly(entitlements), {
        onSpent: (spent, index) => this.#conclude(check, entitlements, refusal, spent, index, undefined),
        onStale: retry,
        onUnavailable: (rolledBack) => {
          check.rolledBack = rolledBack;
          retry();
        },
      });
    }

    check.request.trace?.addEvent('deciding without Redis');
    const rolledBack = check.rolledBack ?? NEVER_CHARGED;
    const spent = spends ? this.local.admit(entitlements.admission, rolledBack) : NOTHING_SPENT;
    if (spent) this.#conclude(check, entitlements, refusal, spent, 0, rolledBack);
    else check.onVerdict(refused(SNAPSHOT_UNAVAILABLE, entitlements.credential.value));
  }

  /** `index` is this request's place among the identical requests that `spent` covers. */
  #conclude(
    { presented, recheck, onVerdict }: AccessCheck,
    entitlements: Entitlements,
    refusal: Problem | undefined,
    spent: SpendResult,
    index: number,
    recorded: ChargeRolledBack | undefined,
  ): void {
    const { admission } = entitlements;
    const credential = entitlements.credential.value;
    if (refusal) return onVerdict(refused(refusal, credential));
    const now = Date.now();
    const taken = Math.min(index + 1, spent.admitted);
    const headers = recheck ? [] : rateLimitHeaders(admission.buckets, spent.levels, taken, now);
    if (index >= spent.admitted) return onVerdict(refused(limitProblem(spent, entitlements, now), credential, headers));

    const charge = new Charge(this.usageBuffer, admission, index < spent.trialCalls ? 1 : 0, recorded);
    const verdict: Admitted = {
      admitted: true,
      credential,
      presented,
      entitlements,
      headers,
      carriesToken: false,
      charge,
    };
    if (recheck || presented.kind !== 'session') return onVerdict(verdict);
    const { config, keyring } = this.runtime;
    if (!isDueForRefresh(presented.claims, config.sessions, now)) return onVerdict(verdict);
    void refreshHeaders(presented, keyring, config.sessions, now).then((refresh) =>
      onVerdict({ ...verdict, headers: [...headers, ...refresh], carriesToken: true }),
    );
  }
}

const TEST_QUOTA_USED = 'The quota for test keys is used up. Wait for the next period. Live keys are not affected.';

function limitProblem({ exceeded, levels, admitted }: SpendResult, entitlements: Entitlements, now: number): Problem {
  if (exceeded === 'insufficient_credits') return { code: exceeded };
  if (exceeded === 'quota_exceeded') {
    const message = entitlements.credential.value.environment === 'test' ? TEST_QUOTA_USED : undefined;
    const retryAfter = Math.max(1, Math.ceil((entitlements.validity.quotaResetsAt - now) / 1_000));
    return { code: exceeded, message, retryAfter };
  }
  return { code: 'rate_limited', retryAfter: secondsUntilToken(entitlements.admission.buckets, levels, admitted) };
}
