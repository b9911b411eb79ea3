import { Counter, Gauge, Registry } from 'prom-client';

/** One for the process. Label values must come from a bounded set: never an account, a key or a raw path. */
export const metrics = new Registry();

/** A scrape matters most during an outage, so it does not wait long for a store. */
const READ_TIMEOUT_MS = 2_000;

const readers: (() => Promise<void>)[] = [];

/** Services that share a process share the gauge. */
export function gauge(name: string, help: string, labelNames: string[] = []): Gauge {
  return (metrics.getSingleMetric(name) as Gauge) ?? new Gauge({ name, help, labelNames, registers: [metrics] });
}

/** A counter over a number that is kept elsewhere. */
export function counterOf(name: string, help: string, read: () => number): void {
  new Counter({
    name,
    help,
    registers: [metrics],
    collect(): void {
      this.reset();
      this.inc(read());
    },
  });
}

/** `read` sets gauges before each scrape. `failed` runs if it throws or is slow, and should remove what is now unknown. */
export function onScrape(read: () => Promise<void> | void, failed?: () => void): void {
  let running: Promise<boolean> | undefined;
  readers.push(async () => {
    // Scrapes share one read, so they cannot pile queries on a store that hangs.
    running ??= Promise.resolve()
      .then(read)
      .then(
        () => true,
        () => false,
      )
      .finally(() => (running = undefined));
    const slow = Promise.withResolvers<boolean>();
    const timer = setTimeout(() => slow.resolve(false), READ_TIMEOUT_MS);
    if (!(await Promise.race([running, slow.promise]))) failed?.();
    clearTimeout(timer);
  });
}

/** Everything, in Prometheus's text format. */
export async function scrape(): Promise<string> {
  await Promise.all(readers.map((read) => read()));
  return metrics.metrics();
}
