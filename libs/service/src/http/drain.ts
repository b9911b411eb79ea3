import type { Server } from 'node:http';
import { Server as NetServer } from 'node:net';

const DRAIN_TIMEOUT_MS = 20_000;
/** A request may be on its way over a connection that looks idle. */
const IDLE_GRACE_MS = 500;

/** Takes no new connection, and resolves once the requests under way are answered. */
export async function drainServer(server: Server): Promise<void> {
  server.prependListener('request', (_request, response) => (response.shouldKeepAlive = false));
  const timers = [
    setInterval(() => server.closeIdleConnections(), IDLE_GRACE_MS),
    setTimeout(() => server.closeAllConnections(), DRAIN_TIMEOUT_MS),
  ];
  // The HTTP server's own close would cut idle connections at once.
  await new Promise((closed) => NetServer.prototype.close.call(server, closed));
  timers.forEach(clearTimeout);
}
