import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { freePort } from '@tollgate/testing';

/** Spreads TCP connections over the loopback ports that `targets` returns at that moment, as a Service does. */
export async function startLoadBalancer(targets) {
  const sockets = new Set();
  let turn = 0;
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const ports = targets();
    if (ports.length === 0) return void client.resetAndDestroy();
    const target = connect({
      port: ports[turn++ % ports.length],
      host: '127.0.0.1',
      noDelay: true,
      allowHalfOpen: true,
    });
    for (const [from, to] of [
      [client, target],
      [target, client],
    ]) {
      sockets.add(from);
      from
        .on('error', () => to.destroy())
        .on('close', () => sockets.delete(from))
        .pipe(to);
    }
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${port}`,
    port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
