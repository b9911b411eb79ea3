import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SetupError } from '@tollgate/config';

export interface ListenAddress {
  host: string;
  port: number;
  /** The option that sets the port, for the error message. */
  flag: string;
}

function explain(error: NodeJS.ErrnoException, { host, port, flag }: ListenAddress): string {
  if (error.code === 'EADDRINUSE') return `Port ${port} on ${host} is in use. Free it, or choose another with ${flag}.`;
  if (error.code === 'EACCES') return `This user may not listen on port ${port}. Choose one above 1023 with ${flag}.`;
  return `Cannot listen on ${host}:${port} (${error.code ?? error.message}). Check --host and ${flag}.`;
}

/** Resolves to a URL at which this machine reaches the server. */
export async function listen(server: Server, address: ListenAddress): Promise<string> {
  try {
    await once(server.listen({ host: address.host, port: address.port, backlog: 4_096 }), 'listening');
  } catch (error) {
    throw new SetupError(explain(error as NodeJS.ErrnoException, address));
  }
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address.host] ?? address.host;
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
