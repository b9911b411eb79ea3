import { Injectable } from '@nestjs/common';
import { formatDuration, type Config } from '@tollgate/config';
import { systemActor } from '@tollgate/contracts';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyStore } from '../api-keys/api-keys.store.ts';
import { KeyJournal } from '../api-keys/key-journal.ts';
import { KeySuspensions } from '../suspensions/key-suspensions.ts';
import type { CredentialUsage } from '../usage/usage.store.ts';
import { AbuseStore, type Breach, type Rule, type Sighting } from './abuse.store.ts';

const HOUR = 3_600_000;
/** A rule that only notifies does so once in this time for one key. */
const QUIET_FOR = 24 * HOUR;

function detailOf(rule: Rule, { networks, refusals }: Config['abuse']): string {
  return rule === 'networks'
    ? `It was used from more than ${networks?.limit} networks in an hour.`
    : `It was refused more than ${refusals?.limit} times in ${formatDuration(refusals?.window ?? 0)}.`;
}

/** Counting spans accounts, so a job acts on a breach, under the lock of its one account. */
@Injectable()
export class AbuseWatch {
  readonly #rules: Config['abuse'];
  readonly #job: Job;

  constructor(
    private readonly db: Database,
    private readonly store: AbuseStore,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly suspensions: KeySuspensions,
    private readonly journal: KeyJournal,
    { config }: Runtime,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    this.#rules = config.abuse;
    this.#job = jobs.every('Acting on abuse', 10_000, async () => {
      const breaches = await store.pending();
      for (const breach of breaches) await db.transaction(() => this.#act(breach));
      return breaches.length > 0;
    });
    pruning.keep('abuse_windows', 'ends_at', QUIET_FOR);
  }

  async observe(usage: CredentialUsage[], time: number): Promise<void> {
    const { networks, refusals } = this.#rules;
    const count = async (rule: Rule, limit: number, window: number, all: Sighting[]): Promise<void> => {
      const sightings = all.filter((one) => one.refused + one.networks.length > 0);
      const endsAt = new Date(time - (time % window) + window);
      const breached = sightings.length > 0 && (await this.store.count(rule, sightings, endsAt, limit));
      if (breached) this.db.afterCommit(() => this.#job.wake());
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

  async #act(breach: Breach): Promise<void> {
    const { accountId, lineageId, rule, endsAt } = breach;
    const action = this.#rules[rule]?.action;
    await this.accounts.lock(accountId);
    const key = (await this.keys.lockLineage(accountId, lineageId)).at(-1);
    const quietSince = new Date(endsAt.getTime() - (action === 'notify' ? QUIET_FOR : 0));
    if (!(await this.store.claim(breach, quietSince)) || !key || !action) return;
    const actor = systemActor('abuse');
    await this.journal.record('key.abuse_detected', key, actor, { rule, detail: detailOf(rule, this.#rules), action });
    if (action === 'suspend') await this.suspensions.set(accountId, key.keyId, 'abuse', true, actor);
  }
}
