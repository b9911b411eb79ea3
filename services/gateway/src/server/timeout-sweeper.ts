import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import { Destinations } from '../proxy/destinations.ts';
import { AdminListener, PublicListener } from './listeners.ts';

const INTERVAL_MS = 100;

/** One periodic sweep times out requests and idle connections, which is cheaper than two timers for every request. */
@Injectable()
export class TimeoutSweeper {
  constructor(publicListener: PublicListener, adminListener: AdminListener, destinations: Destinations, jobs: Jobs) {
    jobs.every('Checking time-outs', INTERVAL_MS, () => {
      const now = performance.now();
      for (const listener of [publicListener, adminListener])
        for (const context of listener.open) context.proxied?.checkTimeouts?.(now);
      destinations.closeExpired(now);
      return Promise.resolve();
    });
  }
}
