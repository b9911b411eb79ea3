import type { Cluster } from 'ioredis';
import { withTimeout } from '../with-timeout.ts';

const PROBE_INTERVAL = 200;
const PROBE_TIMEOUT = 1_500;

/**
 * A cluster's client calls itself ready while a master is away. That is an outage like any other: the local allowance
 * must bound what is spent, and usage must be kept for later. So one failure counts until every master answers again.
 */
export class ClusterHealth {
  whole = true;
  readonly #redis: Cluster;
  readonly #onMended: () => void;

  constructor(redis: Cluster, onMended: () => void) {
    this.#redis = redis;
    this.#onMended = onMended;
  }

  failed(): void {
    if (this.whole) this.#probe();
    this.whole = false;
  }

  /** Rejects unless the owner of every slot says that the cluster is well. */
  async check(): Promise<void> {
    const nodes = new Map(
      this.#redis.nodes('master').map((node) => [`${node.options.host}:${node.options.port}`, node]),
    );
    const owners = [...new Set(this.#redis.slots.map(([master]) => master))].filter((owner) => owner !== undefined);
    const ask = async (owner: string): Promise<void> => {
      const info = await nodes.get(owner)?.cluster('INFO');
      if (!info?.includes('cluster_state:ok')) throw new Error(`The master at ${owner} is not serving`);
    };
    await withTimeout(PROBE_TIMEOUT, Promise.all(owners.map(ask)));
  }

  #probe(): void {
    const attempt = (): void =>
      void this.check().then(
        () => {
          this.#onMended();
          this.whole = true;
        },
        () => this.#redis.status === 'end' || this.#probe(),
      );
    setTimeout(attempt, PROBE_INTERVAL).unref();
  }
}
