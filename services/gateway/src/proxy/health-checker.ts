import { Injectable } from '@nestjs/common';
import { Jobs, Runtime } from '@tollgate/runtime';
import { gauge, onScrape } from '@tollgate/telemetry';
import { request } from 'undici';
import type { UpstreamServer } from '../upstream/upstream-server.ts';
import { Destinations } from './destinations.ts';
import { RequestHeaders } from './request-headers.ts';

const INTERVAL_MS = 5_000;
const TIMEOUT_MS = 3_000;

/** Undefined if the server is healthy. The text never holds a header's value. */
async function probe(url: string, headers: string[]): Promise<string | undefined> {
  try {
    const { statusCode, body } = await request(url, { headers, reset: true, signal: AbortSignal.timeout(TIMEOUT_MS) });
    await body.dump();
    return statusCode < 400 ? undefined : `status ${statusCode}`;
  } catch (error) {
    const { code, name } = error as NodeJS.ErrnoException;
    return typeof code === 'string' ? code : name;
  }
}

/** Asks each server of an upstream for its `healthPath`, and reports which servers get calls. */
@Injectable()
export class HealthChecker {
  constructor(
    private readonly runtime: Runtime,
    private readonly destinations: Destinations,
    private readonly headers: RequestHeaders,
    jobs: Jobs,
  ) {
    jobs.every('Checking upstreams', INTERVAL_MS, () => this.#checkAll());
    const help = 'Whether a server of an upstream gets calls: 0 after a failed connection or health check';
    const available = gauge('tollgate_upstream_available', help, ['upstream', 'server']);
    onScrape(() => {
      available.reset();
      for (const [upstream, { balancer }] of destinations.upstreams) {
        for (const server of balancer.servers)
          available.set({ upstream, server: server.origin }, Number(server.available));
      }
    });
  }

  async #checkAll(): Promise<void> {
    const checks = [...this.destinations.upstreams].flatMap(([name, upstream]) => {
      const { healthPath } = upstream.settings;
      if (healthPath === undefined) return [];
      const headers = this.headers.forHealthCheck(upstream);
      return upstream.balancer.servers.map(async (server) =>
        this.#report(name, server, await probe(server.origin + healthPath, headers)),
      );
    });
    await Promise.all(checks);
  }

  #report(upstream: string, server: UpstreamServer, cause: string | undefined): void {
    const { log } = this.runtime;
    const healthy = cause === undefined;
    if (healthy && !server.healthy)
      log.info({ upstream, server: server.origin }, 'An upstream server is healthy again');
    if (!healthy && server.healthy)
      log.warn({ upstream, server: server.origin, cause }, 'An upstream server is unhealthy');
    server.healthy = healthy;
  }
}
