import type { Config } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import { secondsUntilToken, type SpendResult } from '@tollgate/counters';
import type { Keyring } from '@tollgate/secrets';
import { isDueForRefresh, refreshHeaders } from '../browser/session-refresh.ts';
import { SURELY_UNCHARGED, type Admitter, type Uncharged, type Waiter } from '../counting/admitter.ts';
import type { CallStatistics } from '../counting/call-statistics.ts';
import type { LocalAdmission } from '../counting/local-admission.ts';
import { Receipt } from '../counting/receipt.ts';
import type { UsageBacklog } from '../counting/usage-backlog.ts';
import type { Claim } from '../credentials/claim.ts';
import type { Policy } from '../routing/targets.ts';
import type { Credential, Standing } from '../snapshots/cached.ts';
import type { Finding, Standings } from '../snapshots/standings.ts';
import type { Call } from './call.ts';
import { limitHeaders } from './limit-headers.ts';
import { refusalOf, revocationOf, unknownOf } from './rules.ts';
import { checkOnly, termsFor, type Terms } from './terms.ts';
import { refused, type Admitted, type Verdict } from './verdict.ts';

/** Each reload is lost only to another change of the same account, so this many in a row means a storm of them. */
const MAX_RELOADS = 20;
const UNDECIDED: Problem = { code: 'snapshot_unavailable' };
const NOTHING_SPENT: SpendResult = { kind: 'spent', admitted: 1, trialCalls: 0, exceeded: null, levels: [] };

export interface GateParts {
  config: Config;
  keyring: Keyring;
  standings: Standings;
  admitter: Admitter;
  local: LocalAdmission;
  backlog: UsageBacklog;
  statistics: CallStatistics;
}

export interface VerdictListener {
  onVerdict(verdict: Verdict): void;
}

/**
 * One claim on its way to a verdict. The rules run on cached snapshots, and the counters then confirm those snapshots
 * and spend in one step. A refusal is confirmed too, so a restored key works at once. With warm caches no promise is made.
 */
export class Decision implements Waiter {
  #terms!: Terms;
  #problem: Problem | undefined;
  #reloads = 0;
  #uncharged: Uncharged | undefined;

  constructor(
    private readonly parts: GateParts,
    private readonly call: Call,
    private readonly policy: Policy,
    private readonly claim: Claim,
    /** An open stream is checked again, and not charged again. */
    private readonly recheck: boolean,
    private readonly listener: VerdictListener,
  ) {}

  start(): void {
    const { standings, admitter } = this.parts;
    const standing = admitter.available ? standings.cached(this.claim, !this.policy.management) : undefined;
    if (standing) this.#judge(standing, true);
    else this.#reload();
  }

  onStale(): void {
    this.#reload();
  }

  onUnavailable(uncharged: Uncharged): void {
    this.#uncharged = uncharged;
    this.#reload();
  }

  onSpent(spent: SpendResult, index: number): void {
    this.#conclude(spent, index, undefined);
  }

  #reload(): void {
    this.call.trace?.note('loading snapshots');
    if (++this.#reloads > MAX_RELOADS) return this.listener.onVerdict(refused(UNDECIDED));
    this.parts.standings.find(this.claim, !this.policy.management).then(
      (finding) => this.#onFinding(finding),
      () => this.listener.onVerdict(refused(UNDECIDED)),
    );
  }

  #onFinding(finding: Finding): void {
    if (finding.kind === 'unknown') {
      const { claim } = this;
      return this.listener.onVerdict(
        refused(claim.kind === 'key' ? unknownOf(claim.raw, this.policy) : revocationOf(claim)),
      );
    }
    if (finding.kind === 'revoked') return this.#refuse(revocationOf(this.claim), finding.credential);
    // A spend whose fate is open is not sent again. The stamps behind this standing were just fetched, or it is recent.
    this.#judge(finding.standing, finding.shared && !this.#uncharged);
  }

  #judge(standing: Standing, shared: boolean): void {
    const { config, admitter, local } = this.parts;
    const now = Date.now();
    const terms = (this.#terms = termsFor(this.claim, standing, this.policy, config, now));
    this.#problem = refusalOf(this.call, this.claim, terms, config, now, this.recheck);
    const spends = !this.#problem && !this.recheck;
    if (shared) return admitter.submit(spends ? terms.admission : checkOnly(terms), this);

    this.call.trace?.note('deciding without Redis');
    const uncharged = this.#uncharged ?? SURELY_UNCHARGED;
    const spent = spends ? local.admit(terms.admission, uncharged) : NOTHING_SPENT;
    if (spent) this.#conclude(spent, 0, uncharged);
    else this.#refuse(UNDECIDED, standing.credential.value);
  }

  #conclude(spent: SpendResult, index: number, recorded: Uncharged | undefined): void {
    const { claim } = this;
    const terms = this.#terms;
    const credential = terms.credential.value;
    if (this.#problem) return this.#refuse(this.#problem, credential);
    const { config, keyring, backlog, statistics } = this.parts;
    const now = Date.now();
    const taken = Math.min(index + 1, spent.admitted);
    const headers = this.recheck ? [] : limitHeaders(terms.admission.buckets, spent.levels, taken, now);
    if (index >= spent.admitted) return this.#refuse(shortfallOf(spent, terms, now), credential, headers);

    const receipt = new Receipt(backlog, terms.admission, index < spent.trialCalls ? 1 : 0, recorded);
    const verdict: Admitted = { admitted: true, claim, terms, headers, carriesToken: false, receipt };
    if (this.recheck) return this.listener.onVerdict(verdict);
    statistics.admitted(credential, this.call.address);
    if (claim.kind !== 'session' || !isDueForRefresh(claim.claims, config.sessions, now))
      return this.listener.onVerdict(verdict);
    void refreshHeaders(claim, keyring, config.sessions, now).then((refresh) =>
      this.listener.onVerdict({ ...verdict, headers: [...headers, ...refresh], carriesToken: true }),
    );
  }

  #refuse(problem: Problem, credential: Credential, headers?: string[]): void {
    if (!this.recheck) this.parts.statistics.refused(credential, this.policy, problem.code);
    this.listener.onVerdict(refused(problem, credential, headers));
  }
}

function shortfallOf({ exceeded: shortfall, levels, admitted }: SpendResult, terms: Terms, now: number): Problem {
  if (shortfall === 'insufficient_credits') return { code: shortfall };
  if (shortfall === 'quota_exceeded')
    return { code: shortfall, retryAfter: Math.max(1, Math.ceil((terms.span.quotaResetsAt - now) / 1_000)) };
  return { code: 'rate_limited', retryAfter: secondsUntilToken(terms.admission.buckets, levels, admitted) };
}
