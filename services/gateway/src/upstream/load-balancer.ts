import type { UpstreamServer } from './upstream-server.ts';

/** Round robin over the servers that are available. */
export class LoadBalancer {
  #next = 0;

  constructor(readonly servers: readonly UpstreamServer[]) {}

  /** If no untried server is available, one that is not gets the call: it may be back, and nothing is lost by asking. */
  pick(tried?: readonly UpstreamServer[]): UpstreamServer | undefined {
    const { servers } = this;
    if (servers.length === 1) return tried ? undefined : servers[0];
    let fallback: number | undefined;
    for (let step = 0; step < servers.length; step++) {
      const index = (this.#next + step) % servers.length;
      const server = servers[index];
      if (!server || tried?.includes(server)) continue;
      if (server.available) return this.#take(index);
      fallback ??= index;
    }
    return fallback === undefined ? undefined : this.#take(fallback);
  }

  #take(index: number): UpstreamServer | undefined {
    this.#next = index + 1;
    return this.servers[index];
  }
}
