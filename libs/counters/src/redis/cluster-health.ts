import type { Cluster } from 'ioredis';
import { withTimeout } from '../with-timeout.ts';

const PROBE_INTERVAL_MS = 200;
const PROBE_TIMEOUT_MS = 1_500;

/**
 * A cluster's client reports that it is ready even while a master is unavailable. That is an outage like any other: the local allowance
 * must bound what is spent, and usage must be kept for later. So one failure counts until every master answers again.
 */
export class ClusterHealth {
  healthy = true;
  readonly #redis: Cluster;
  readonly #onRecovered: () => void;

  constructor(redis: Cluster, onRecovered: () => void) {
    this.#redis = redis;
    this.#onRecovered = onRecovered;
  }

  failed(): void {
    if (this.healthy) this.#probe();
    this.healthy = false;
  }

  /** Rejects unless the owner of every slot says that the cluster is healthy. */
  async check(): Promise<void> {
    const nodes = new Map(
      this.#redis.nodes('master').map((node) => [`${node.options.host}:${node.options.port}`, node]),
    );
    const owners = [...new Set(this.#redis.slots.map(([master]) => master))].filter((owner) => owner !== undefined);
    const checkMaster = async (owner: string): Promise<void> => {
      const info = await nodes.get(owner)?.cluster('INFO');
      if (!info?.includes('cluster_state:ok')) throw new Error(`The master at ${owner} is not serving`);
    };
    await withTimeout(PROBE_TIMEOUT_MS, Promise.all(owners.map(checkMaster)));
  }

  #probe(): void {
    const attempt = (): void =>
      void this.check().then(
        () => {
          this.#onRecovered();
          this.healthy = true;
        },
        () => this.#redis.status === 'end' || this.#probe(),
      );
    setTimeout(attempt, PROBE_INTERVAL_MS).unref();
  }
}
