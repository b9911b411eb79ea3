import { Injectable } from '@nestjs/common';
import { counterOf, gauge, onScrape } from '@tollgate/telemetry';
import { Admitter } from '../counting/admitter.ts';
import { PublicDoor } from '../doors/public-door.ts';
import { Snapshots } from '../snapshots/snapshots.ts';
import { Standings } from '../snapshots/standings.ts';

const CACHES = ['keys', 'tokens', 'accounts', 'billing'] as const;

/** Reads, when Prometheus asks, the numbers that the gate keeps anyway. */
@Injectable()
export class GateMetrics {
  constructor(standings: Standings, snapshots: Snapshots, admitter: Admitter, { door }: PublicDoor) {
    counterOf('tollgate_cache_hits_total', 'Decisions that began from cached snapshots', () => standings.hits);
    counterOf('tollgate_cache_misses_total', 'Times a decision loaded or confirmed snapshots', () => standings.misses);
    const entries = gauge('tollgate_cache_entries', 'Snapshots held in memory', ['cache']);
    const degraded = gauge('tollgate_degraded', 'Whether the gateway is deciding without Redis');
    const open = gauge('tollgate_open_requests', 'Requests, streams and WebSockets under way on the public port');
    onScrape(() => {
      for (const cache of CACHES) entries.set({ cache }, snapshots[cache].size);
      degraded.set(admitter.available ? 0 : 1);
      open.set(door.open.size);
    });
  }
}
