import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from '../ports.ts';

export interface Relay {
  /** The store's URL, with the relay's port. */
  url: string;
  /** Drops every connection, and each new one. */
  cut(): void;
  restore(): void;
  /** Keeps connections open but passes nothing on, in either direction. */
  hold(): void;
  /** Delivers what was held back. */
  release(): void;
  close(): Promise<void>;
}

/** A TCP relay in front of one server, to cut off or hang one client while the others carry on. */
export async function startRelay(url: string): Promise<Relay> {
  const address = new URL(url);
  const target = { host: address.hostname, port: Number(address.port), noDelay: true, allowHalfOpen: true };
  const sockets = new Set<Socket>();
  let isCut = false;
  let isHeld = false;

  function pass(from: Socket, to: Socket): void {
    sockets.add(from);
    from.on('data', (chunk) => to.write(chunk) || from.pause());
    to.on('drain', () => isHeld || from.resume());
    from.on('end', () => to.end());
    from.on('error', () => to.destroy());
    from.on('close', () => sockets.delete(from));
    if (isHeld) from.pause();
  }

  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    if (isCut) return void client.resetAndDestroy();
    const store = connect(target);
    pass(client, store);
    pass(store, client);
  });
  address.port = String(await freePort());
  await once(server.listen(Number(address.port), '127.0.0.1'), 'listening');

  function cut(): void {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  }

  return {
    url: address.href,
    cut,
    restore() {
      isCut = false;
    },
    hold() {
      isHeld = true;
      for (const socket of sockets) socket.pause();
    },
    release() {
      isHeld = false;
      for (const socket of sockets) socket.resume();
    },
    async close() {
      cut();
      if (server.listening) await once(server.close(), 'close');
    },
  };
}
