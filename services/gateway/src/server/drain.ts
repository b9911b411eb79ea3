import { Server } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { HttpListener } from './http-listener.ts';

/** How long requests that are under way may take to finish. */
const GRACE_MS = 20_000;
/** How long an idle connection stays open, so that a request that is already on its way over one is still served. */
const IDLE_GRACE_MS = 500;

/** Stops accepting connections, lets open requests finish, and ends the streams that never would. */
export async function drain(listener: HttpListener): Promise<void> {
  const { server, open, abandoned } = listener;
  const began = performance.now();
  let closed = false;
  listener.draining = true;
  // The HTTP server's own close would cut idle connections at once.
  Server.prototype.close.call(server, () => (closed = true));
  while ((!closed || abandoned.size > 0) && performance.now() - began < GRACE_MS) {
    for (const context of open) {
      if (!context.response.headersSent) context.response.shouldKeepAlive = false;
      const endless = context.eventStream ? !context.proxied?.finite : context.response.statusCode === 101;
      if (endless) context.proxied?.end(undefined);
    }
    if (performance.now() - began > IDLE_GRACE_MS) server.closeIdleConnections();
    if (performance.now() - began > IDLE_GRACE_MS * 2 && open.size + abandoned.size === 0) break;
    await delay(20);
  }
  for (const context of [...open, ...abandoned]) context.proxied?.end(undefined);
  server.close().closeAllConnections();
}
