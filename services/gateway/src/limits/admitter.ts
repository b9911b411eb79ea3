import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { createHold, releaseField, type Hold, type Measurement, type SpendResult } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import type { AuthenticationRequest } from '../auth/authenticator.ts';
import { SNAPSHOT_UNAVAILABLE } from '../auth/credential-problems.ts';
import { isDueForRefresh, refreshHeaders } from '../auth/session-refresh.ts';
import { AdmissionBatcher, NEVER_CHARGED, type ChargeRolledBack } from '../counters/admission-batcher.ts';
import { UsageBuffer } from '../counters/usage-buffer.ts';
import { Charge, type ChargeServices } from './charge.ts';
import { versionCheckOnly, type Entitlements } from './entitlements.ts';
import { limitProblem } from './limit-problem.ts';
import { LocalAdmission } from './local-admission.ts';
import { OpenHolds } from './open-holds.ts';
import { rateLimitHeaders } from './rate-limit-headers.ts';
import { refused, type Admitted, type Verdict } from './verdict.ts';

const NOTHING_SPENT: SpendResult = { kind: 'spent', admitted: 1, trialCalls: 0, exceeded: null, levels: [] };
const NO_METERS: Measurement = { quantities: {} };

/** One request's way through authentication, authorization and admission. */
export interface AccessCheck<Call = { readonly bounds: Measurement }> extends AuthenticationRequest {
  /** Set if usage is read from the response. Its `bounds` are what admission holds. */
  readonly call: Call | undefined;
  /** True when an open stream is checked again. It is not charged again. */
  readonly recheck: boolean;
  /** Set once Redis has failed to answer this request's admission. */
  rolledBack: ChargeRolledBack | undefined;
  /** Called exactly once. An admitted request has been counted and charged by then. */
  readonly onVerdict: (verdict: Verdict) => void;
}

/** Spends rate limits, quota and credit, and takes holds: in Redis, or on this replica alone while Redis is unavailable. */
@Injectable()
export class Admitter {
  readonly #chargeServices: ChargeServices;

  constructor(
    private readonly runtime: Runtime,
    private readonly batcher: AdmissionBatcher,
    private readonly local: LocalAdmission,
    private readonly usageBuffer: UsageBuffer,
    private readonly holds: OpenHolds,
  ) {
    this.#chargeServices = { usageBuffer, holds, local };
  }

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
    const { admission } = entitlements;
    const hold = spends ? createHold(admission, check.call?.bounds ?? NO_METERS) : undefined;
    // Never send a charge again while its outcome is unknown: it could be applied twice.
    if (useRedis && !check.rolledBack) {
      return this.batcher.submit(spends ? admission : versionCheckOnly(entitlements), {
        hold,
        onSpent: (spent, index) => this.#conclude(check, entitlements, refusal, spent, index, hold, undefined),
        onStale: retry,
        onUnavailable: (rolledBack) => {
          check.rolledBack = rolledBack;
          if (hold && rolledBack !== NEVER_CHARGED) this.#releaseOnceAnswered(admission.accountId, hold, rolledBack);
          retry();
        },
      });
    }

    check.request.trace?.addEvent('deciding without Redis');
    const rolledBack = check.rolledBack ?? NEVER_CHARGED;
    const spent = spends ? this.local.admit(admission, hold, rolledBack) : NOTHING_SPENT;
    if (spent) this.#conclude(check, entitlements, refusal, spent, 0, hold, rolledBack);
    else check.onVerdict(refused(SNAPSHOT_UNAVAILABLE, entitlements.credential.value));
  }

  /** Redis may have taken this hold. The call goes on with a new one. */
  #releaseOnceAnswered(accountId: string, { id }: Hold, answered: ChargeRolledBack): void {
    void answered.then(() => this.usageBuffer.add(accountId, new Map([[releaseField(id), 1]])));
  }

  /** `index` is this request's place among the identical requests that `spent` covers. */
  #conclude(
    { presented, recheck, onVerdict }: AccessCheck,
    entitlements: Entitlements,
    refusal: Problem | undefined,
    spent: SpendResult,
    index: number,
    hold: Hold | undefined,
    recorded: ChargeRolledBack | undefined,
  ): void {
    const { admission } = entitlements;
    const credential = entitlements.credential.value;
    if (refusal) return onVerdict(refused(refusal, credential));
    const now = Date.now();
    const taken = Math.min(index + 1, spent.admitted);
    const headers = recheck ? [] : rateLimitHeaders(admission.buckets, spent.levels, taken, now);
    if (index >= spent.admitted)
      return onVerdict(refused(limitProblem(spent, entitlements, hold, now), credential, headers));

    if (hold) this.holds.add(admission, hold, recorded === undefined);
    const charge = new Charge(this.#chargeServices, admission, index < spent.trialCalls, hold, recorded);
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
