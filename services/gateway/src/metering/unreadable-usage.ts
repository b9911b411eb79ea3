import { Injectable } from '@nestjs/common';
import type { Config } from '@tollgate/config';
import { UNREADABLE_USAGE_TOPIC, type UnreadableUsageReport } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { metrics, onScrape } from '@tollgate/telemetry';
import { Counter } from 'prom-client';
import type { RequestContext } from '../context/request-context.ts';
import { operatorMetersOf } from './operator-meters.ts';

const REPORT_INTERVAL_MS = 1_000;
const LOG_INTERVAL_MS = 60_000;

function reportedMeters({ routes }: Config): { route: string; meter: string }[] {
  return routes.flatMap((route) => {
    const own = operatorMetersOf(route)?.sources.map(({ meter }) => meter) ?? [];
    return [...(route.protocol ? ['input_tokens', 'output_tokens'] : []), ...own].map((meter) => ({
      route: route.path,
      meter,
    }));
  });
}

/** Tells the operator of successful responses whose usage could not be read: by a metric, the log and the console. */
@Injectable()
export class UnreadableUsage {
  readonly #counter = new Counter({
    name: 'tollgate_unreadable_usage_total',
    help: 'Successful responses in which a meter could not be read',
    labelNames: ['route', 'meter'],
    registers: [metrics],
  });
  /** Both by route and meter, of which the configuration has a bounded number. */
  readonly #unreported = new Map<string, UnreadableUsageReport>();
  readonly #loggedAt = new Map<string, number>();

  constructor(
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    // Prometheus sees no increase in a series that begins above zero.
    onScrape(() => reportedMeters(runtime.config).forEach((labels) => this.#counter.inc(labels, 0)));
    jobs.every('Reporting unreadable usage', REPORT_INTERVAL_MS, () => {
      for (const report of this.#unreported.values()) runtime.bus.broadcast(UNREADABLE_USAGE_TOPIC, report);
      return Promise.resolve(this.#unreported.clear());
    });
  }

  report({ verdict, requestId }: RequestContext, meter: string): void {
    const route = verdict?.admitted ? verdict.entitlements.policy.path : '';
    const key = `${route} ${meter}`;
    this.#counter.inc({ route, meter });
    this.#unreported.set(key, { route, meter, requestId, calls: (this.#unreported.get(key)?.calls ?? 0) + 1 });
    if (performance.now() - (this.#loggedAt.get(key) ?? -Infinity) < LOG_INTERVAL_MS) return;
    this.#loggedAt.set(key, performance.now());
    this.runtime.log.warn({ route, meter, requestId }, 'A successful response had no readable usage');
  }
}
