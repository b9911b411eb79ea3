import { setTimeout as delay } from 'node:timers/promises';
import { Server } from 'node:net';
import type { Door } from './door.ts';

/** How long requests that are under way may take to finish. */
const GRACE = 20_000;
/** How long an idle connection stays open, so that a request that is already on its way over one is still served. */
const IDLE_GRACE = 500;

/** Takes no new connection, finishes what was accepted, and ends the streams that would never finish. */
export async function drain(door: Door): Promise<void> {
  const { server, open } = door;
  const began = performance.now();
  let closed = false;
  door.draining = true;
  // The HTTP server's own close would cut idle connections at once.
  Server.prototype.close.call(server, () => (closed = true));
  while (!closed && performance.now() - began < GRACE) {
    for (const visit of open) {
      if (!visit.response.headersSent) visit.response.shouldKeepAlive = false;
      if (visit.eventStream || visit.response.statusCode === 101) visit.exchange?.end(undefined);
    }
    if (performance.now() - began > IDLE_GRACE) server.closeIdleConnections();
    if (performance.now() - began > IDLE_GRACE * 2 && open.size === 0) break;
    await delay(20);
  }
  for (const visit of open) visit.exchange?.end(undefined);
  server.close().closeAllConnections();
}
