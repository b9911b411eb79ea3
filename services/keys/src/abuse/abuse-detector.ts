import { Injectable } from '@nestjs/common';
import { formatDuration, type Config } from '@tollgate/config';
import { systemActor, type EventData } from '@tollgate/contracts';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyStore } from '../api-keys/api-keys.store.ts';
import { KeyChangeRecorder } from '../api-keys/key-change-recorder.ts';
import { KeySuspensions } from '../suspensions/key-suspensions.ts';
import { AbuseStore, type Violation, type AbuseRule, type UsageSample } from './abuse.store.ts';

const HOUR = 3_600_000;
/** A rule whose action is `notify` fires at most once in this time for each key. */
const NOTIFY_COOLDOWN_MS = 24 * HOUR;

function describeViolation(rule: AbuseRule, { networks, refusals }: Config['abuse']): string {
  return rule === 'networks'
    ? `It was used from more than ${networks?.limit} networks in an hour.`
    : `It was refused more than ${refusals?.limit} times in ${formatDuration(refusals?.window ?? 0)}.`;
}

/** Usage is counted for many accounts at once. A job then handles each violation under its own account's lock. */
@Injectable()
export class AbuseDetector {
  readonly #job: Job;

  constructor(
    private readonly db: Database,
    private readonly store: AbuseStore,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly suspensions: KeySuspensions,
    private readonly recorder: KeyChangeRecorder,
    private readonly runtime: Runtime,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    this.#job = jobs.every('Acting on abuse', 10_000, async () => {
      const violations = await store.pending();
      for (const violation of violations) await db.transaction(() => this.#act(violation));
      return violations.length > 0;
    });
    pruning.keep('abuse_windows', 'ends_at', NOTIFY_COOLDOWN_MS);
  }

  async observe(usage: EventData<'usage.recorded'>['credentials'], time: number): Promise<void> {
    const { networks, refusals } = this.runtime.config.abuse;
    const count = async (rule: AbuseRule, limit: number, window: number, all: UsageSample[]): Promise<void> => {
      const samples = all.filter((one) => one.refused + one.networks.length > 0);
      const endsAt = new Date(time - (time % window) + window);
      const violated = samples.length > 0 && (await this.store.count(rule, samples, endsAt, limit));
      if (violated) this.db.afterCommit(() => this.#job.wake());
    };
    if (networks) {
      const seen = usage.map((one) => ({ keyId: one.credentialId, refused: 0, networks: one.networks }));
      await count('networks', networks.limit, HOUR, seen);
    }
    if (refusals) {
      const seen = usage.map((one) => ({ keyId: one.credentialId, refused: one.refused, networks: [] }));
      await count('refusals', refusals.limit, refusals.window, seen);
    }
  }

  async #act(violation: Violation): Promise<void> {
    const { accountId, lineageId, rule, endsAt } = violation;
    const rules = this.runtime.config.abuse;
    const action = rules[rule]?.action;
    await this.accounts.lock(accountId);
    const key = (await this.keys.lockLineage(accountId, lineageId)).at(-1);
    const cooldownStart = new Date(endsAt.getTime() - (action === 'notify' ? NOTIFY_COOLDOWN_MS : 0));
    if (!(await this.store.claim(violation, cooldownStart)) || !key || !action) return;
    const actor = systemActor('abuse');
    await this.recorder.record('key.abuse_detected', key, actor, {
      rule,
      detail: describeViolation(rule, rules),
      action,
    });
    if (action === 'suspend') await this.suspensions.set(accountId, key.keyId, 'abuse', true, actor);
  }
}
