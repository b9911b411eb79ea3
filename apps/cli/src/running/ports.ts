import { once } from 'node:events';
import { createServer } from 'node:http';
import { listen, type ListenAddress } from '@tollgate/runtime';

export interface ListenOptions {
  host: string;
  port: number;
  adminHost?: string;
  adminPort: number;
  drainDelay: number;
}

export interface Addresses {
  publicAddress: ListenAddress;
  adminAddress: ListenAddress;
  /** The public port's URL, as seen from this machine. */
  localUrl: string;
}

/** Tries both ports before anything slow is started, and turns port 0 into a real one. */
export async function resolveAddresses({ host, port, adminHost = host, adminPort }: ListenOptions): Promise<Addresses> {
  const servers = [createServer(), createServer()] as const;
  try {
    const localUrl = await listen(servers[0], { host, port, flag: '--port' });
    const adminUrl = await listen(servers[1], { host: adminHost, port: adminPort, flag: '--admin-port' });
    const portOf = (url: string): number => Number(url.slice(url.lastIndexOf(':') + 1));
    return {
      publicAddress: { host, port: portOf(localUrl), flag: '--port' },
      adminAddress: { host: adminHost, port: portOf(adminUrl), flag: '--admin-port' },
      localUrl,
    };
  } finally {
    const closed = servers.map((server) => once(server.close(), 'close'));
    for (const server of servers) server.closeAllConnections();
    await Promise.all(closed);
  }
}
