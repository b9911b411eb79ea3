import { counterOf, gauge, onScrape } from './metrics.ts';

/** Uses prom-client's metric names, but not its default collectors, whose timer and GC observer slow the hot path. */
export function reportProcess(): void {
  counterOf('process_cpu_seconds_total', 'CPU time spent, user and system', () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  });
  counterOf(
    'tollgate_event_loop_busy_seconds_total',
    'Time for which the event loop was busy. A rate near 1 means that the process is saturated',
    () => performance.eventLoopUtilization().active / 1_000,
  );
  const memory = gauge('process_resident_memory_bytes', 'Resident memory');
  onScrape(() => memory.set(process.memoryUsage.rss()));
}
