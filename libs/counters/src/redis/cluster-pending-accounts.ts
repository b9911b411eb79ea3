import type { Cluster } from 'ioredis';
import { accountPrefix, METERED, PENDING_KEY } from './layout.ts';

const SWEEP_INTERVAL_MS = 10_000;

function kindOf(text: string): string {
  return text.endsWith(METERED) ? METERED : '';
}

/** Maintains the sets of pending accounts in a cluster, where no script can. A sweep adds those that a crash left out. */
export class ClusterPendingAccounts {
  readonly #redis: Cluster;
  #sweptAt = -Infinity;

  constructor(redis: Cluster) {
    this.#redis = redis;
  }

  /** Each entry is an account's id, followed by `METERED` if its batch is of that kind. */
  add(entries: string[]): void {
    for (const [kind, some] of Map.groupBy(entries, kindOf)) {
      const accountIds = some.map((entry) => entry.slice(0, entry.length - kind.length));
      this.#redis.sadd(PENDING_KEY + kind, accountIds).catch(() => undefined);
    }
  }

  async removeIfIdle(accountId: string): Promise<void> {
    const prefix = accountPrefix(accountId);
    for (const kind of ['', METERED]) {
      if ((await this.#redis.srem(PENDING_KEY + kind, accountId)) === 0) continue;
      const batches = await this.#redis.exists(`${prefix}open${kind}`, `${prefix}sealed${kind}`);
      if (batches > 0) await this.#redis.sadd(PENDING_KEY + kind, accountId);
    }
  }

  sweepIfDue(): void {
    if (performance.now() - this.#sweptAt < SWEEP_INTERVAL_MS) return;
    this.#sweptAt = performance.now();
    for (const node of this.#redis.nodes('master')) {
      // The pattern matches the keys that start with `open` and `sealed`.
      node
        .scanStream({ match: 'tg:{*}:[os][pe][ea]*', count: 2_000 })
        .on('data', (keys: string[]) =>
          this.add(keys.map((key) => key.slice(key.indexOf('{') + 1, key.indexOf('}')) + kindOf(key))),
        )
        .on('error', () => undefined);
    }
  }
}
