import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { isoTime, UNREADABLE_USAGE_TOPIC, unreadableUsageReport } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';
import type { z } from 'zod';

const MAX_METERS = 100;
const KEPT_FOR_MS = 86_400_000;

export const unreadableMeter = unreadableUsageReport.extend({ lastAt: isoTime });
export type UnreadableMeter = z.output<typeof unreadableMeter>;

/** The meters that gateways could not read lately. It is a warning, not a record, so each replica keeps it in memory. */
@Injectable()
export class UnreadableUsage implements OnModuleDestroy {
  readonly #meters = new LRUCache<string, UnreadableMeter>({ max: MAX_METERS });
  readonly #stopListening: () => Promise<void>;

  constructor({ bus }: Runtime) {
    this.#stopListening = bus.listen(UNREADABLE_USAGE_TOPIC, (payload) => {
      const report = unreadableUsageReport.parse(payload);
      const key = `${report.route} ${report.meter}`;
      const earlier = this.#meters.get(key);
      const calls = report.calls + (earlier && isRecent(earlier) ? earlier.calls : 0);
      this.#meters.set(key, { ...report, calls, lastAt: new Date().toISOString() });
    });
  }

  /** The latest first. */
  list(): UnreadableMeter[] {
    return [...this.#meters.values()].filter(isRecent);
  }

  onModuleDestroy(): Promise<void> {
    return this.#stopListening();
  }
}

function isRecent({ lastAt }: UnreadableMeter): boolean {
  return Date.now() - Date.parse(lastAt) < KEPT_FOR_MS;
}
