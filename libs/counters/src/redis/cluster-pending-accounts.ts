import type { Cluster } from 'ioredis';
import { accountPrefix, PENDING_KEY } from './layout.ts';

const SWEEP_INTERVAL_MS = 10_000;

/** Maintains the set of pending accounts in a cluster, where no script can. A sweep adds those that a crash left out. */
export class ClusterPendingAccounts {
  readonly #redis: Cluster;
  #sweptAt = -Infinity;

  constructor(redis: Cluster) {
    this.#redis = redis;
  }

  add(accountIds: string[]): void {
    if (accountIds.length > 0) this.#redis.sadd(PENDING_KEY, accountIds).catch(() => undefined);
  }

  async removeIfIdle(accountId: string): Promise<void> {
    await this.#redis.srem(PENDING_KEY, accountId);
    const prefix = accountPrefix(accountId);
    if (await this.#redis.exists(`${prefix}open`, `${prefix}sealed`)) await this.#redis.sadd(PENDING_KEY, accountId);
  }

  sweepIfDue(): void {
    if (performance.now() - this.#sweptAt < SWEEP_INTERVAL_MS) return;
    this.#sweptAt = performance.now();
    for (const node of this.#redis.nodes('master')) {
      // The pattern matches the keys `open` and `sealed`.
      node
        .scanStream({ match: 'tg:{*}:[os][pe][ea]*', count: 2_000 })
        .on('data', (keys: string[]) => this.add(keys.map((key) => key.slice(key.indexOf('{') + 1, key.indexOf('}')))))
        .on('error', () => undefined);
    }
  }
}
