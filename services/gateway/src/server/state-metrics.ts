import { Injectable } from '@nestjs/common';
import { counterOf, gauge, onScrape } from '@tollgate/telemetry';
import { CallerLookup } from '../auth/caller-lookup.ts';
import { SnapshotCaches } from '../auth/snapshot-caches.ts';
import { AdmissionBatcher } from '../counters/admission-batcher.ts';
import { OpenHolds } from '../limits/open-holds.ts';
import { RequestBuffers } from '../metering/request-buffers.ts';
import { PublicListener } from './listeners.ts';

const CACHES = ['keys', 'tokens', 'accounts', 'billing'] as const;

/** Reports the caches, the Redis connection and the open requests when Prometheus scrapes. */
@Injectable()
export class StateMetrics {
  constructor(
    callers: CallerLookup,
    snapshots: SnapshotCaches,
    batcher: AdmissionBatcher,
    listener: PublicListener,
    holds: OpenHolds,
    buffers: RequestBuffers,
  ) {
    counterOf('tollgate_cache_hits_total', 'Decisions that began from cached snapshots', () => callers.hits);
    counterOf('tollgate_cache_misses_total', 'Times a decision loaded or confirmed snapshots', () => callers.misses);
    const entries = gauge('tollgate_cache_entries', 'Snapshots held in memory', ['cache']);
    const degraded = gauge('tollgate_degraded', 'Whether the gateway is deciding without Redis');
    const open = gauge('tollgate_open_requests', 'Requests, streams and WebSockets under way on the public port');
    const held = gauge('tollgate_open_holds', 'Calls that hold money, quota or a concurrency slot');
    const buffered = gauge(
      'tollgate_buffered_request_bytes',
      'Memory taken by request bodies on routes with a protocol',
    );
    onScrape(() => {
      for (const cache of CACHES) entries.set({ cache }, snapshots[cache].size);
      degraded.set(batcher.available ? 0 : 1);
      open.set(listener.open.size);
      held.set(holds.size);
      buffered.set(buffers.bytes);
    });
  }
}
