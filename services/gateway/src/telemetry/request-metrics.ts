import { metrics } from '@tollgate/telemetry';
import { Counter, type Gauge } from 'prom-client';

const BOUNDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

interface RouteCounts {
  byVerdict: Map<string, number[]>;
  /** One count for each bound, and one for all that took longer. */
  durations: number[];
  seconds: number;
}

/** Counts requests in plain arrays, and builds the labelled metrics only when Prometheus scrapes. */
export class RequestMetrics {
  readonly #routes = new Map<string, RouteCounts>();

  constructor() {
    const routes = this.#routes;
    new Counter({
      name: 'tollgate_requests_total',
      help: 'Requests by route, verdict (admitted, public or an error code) and class of status',
      labelNames: ['route', 'verdict', 'status'],
      registers: [metrics],
      collect(): void {
        this.reset();
        for (const [route, { byVerdict }] of routes) {
          for (const [verdict, counts] of byVerdict) {
            counts.forEach((count, digit) => count > 0 && this.inc({ route, verdict, status: `${digit}xx` }, count));
          }
        }
      },
    });
    const name = 'tollgate_request_duration_seconds';
    const help =
      'Time from the arrival of a request to the end of its response, streams and routes with a protocol left out';
    const values = (): object[] => [...routes].flatMap(([route, numbers]) => histogramValues(name, route, numbers));
    const histogram = { name, help, type: 'histogram', aggregator: 'sum' };
    metrics.registerMetric({
      ...histogram,
      get: () => Promise.resolve({ ...histogram, values: values() }),
    } as unknown as Gauge);
  }

  count(route: string, verdict: string, status: number, seconds: number | undefined): void {
    let totals = this.#routes.get(route);
    if (!totals)
      this.#routes.set(route, (totals = { byVerdict: new Map(), durations: [...BOUNDS, 0].map(() => 0), seconds: 0 }));
    let counts = totals.byVerdict.get(verdict);
    if (!counts) totals.byVerdict.set(verdict, (counts = Array<number>(10).fill(0)));
    const digit = Math.floor(status / 100);
    counts[digit] = (counts[digit] ?? 0) + 1;
    if (seconds === undefined) return;
    let bucket = 0;
    while (seconds > (BOUNDS[bucket] ?? Infinity)) bucket++;
    totals.durations[bucket] = (totals.durations[bucket] ?? 0) + 1;
    totals.seconds += seconds;
  }
}

function histogramValues(name: string, route: string, { durations, seconds }: RouteCounts): object[] {
  let total = 0;
  const buckets = durations.map((count, i) => ({
    metricName: `${name}_bucket`,
    labels: { route, le: BOUNDS[i] ?? '+Inf' },
    value: (total += count),
  }));
  return [
    ...buckets,
    { metricName: `${name}_sum`, labels: { route }, value: seconds },
    { metricName: `${name}_count`, labels: { route }, value: total },
  ];
}
