import type { Cluster } from 'ioredis';
import { accountPrefix, PENDING_KEY } from './layout.ts';

const SWEEP_INTERVAL = 10_000;

/** Keeps the set of pending accounts in a cluster, where a script cannot. A sweep finds what a crash left out of it. */
export class ClusterPending {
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
    if (performance.now() - this.#sweptAt < SWEEP_INTERVAL) return;
    this.#sweptAt = performance.now();
    for (const node of this.#redis.nodes('master')) {
      node
        .scanStream({ match: 'tg:{*}:[os][pe][ea]*', count: 2_000 })
        .on('data', (keys: string[]) => this.add(keys.map((key) => key.slice(key.indexOf('{') + 1, key.indexOf('}')))))
        .on('error', () => undefined);
    }
  }
}
