import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import { Destinations } from '../proxy/destinations.ts';
import { AdminDoor } from './admin-door.ts';
import { PublicDoor } from './public-door.ts';

const INTERVAL = 100;

/** One sweep ends the exchanges and connections that have gone quiet, which is cheaper than two timers for every request. */
@Injectable()
export class TimeOuts {
  constructor(front: PublicDoor, admin: AdminDoor, destinations: Destinations, jobs: Jobs) {
    jobs.every('Checking time-outs', INTERVAL, () => {
      const now = performance.now();
      for (const { door } of [front, admin]) for (const visit of door.open) visit.exchange?.checkTime?.(now);
      destinations.closeExpired(now);
      return Promise.resolve();
    });
  }
}
