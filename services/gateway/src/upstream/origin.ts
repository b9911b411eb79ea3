import { connect, isIP, type OnReadOpts, type Socket } from 'node:net';
import { connect as connectSecurely, type ConnectionOptions } from 'node:tls';
import { codedError } from './response-parser.ts';

const CONNECT_TIMEOUT_MS = 3_000;
const TCP_KEEP_ALIVE_MS = 60_000;

/** A server, and how to open a socket to it. */
export class Origin {
  readonly #secure: boolean;
  readonly #address: { host: string; port: number };
  #session: Buffer | undefined;

  constructor(origin: string) {
    const { protocol, hostname, port } = new URL(origin);
    this.#secure = protocol === 'https:';
    this.#address = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (this.#secure ? 443 : 80)) };
  }

  /** `onOpen` is called once connected and, for TLS, verified. Without `onread` the socket is an ordinary stream. */
  open(onread: OnReadOpts | undefined, onOpen: () => void): Socket {
    const socket = this.#secure ? this.#openSecurely(onread) : connect({ ...this.#address, onread });
    const timer = setTimeout(() => socket.destroy(codedError('ETIMEDOUT')), CONNECT_TIMEOUT_MS);
    socket.setNoDelay(true).setKeepAlive(true, TCP_KEEP_ALIVE_MS);
    socket.once('close', () => clearTimeout(timer));
    return socket.once(this.#secure ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      onOpen();
    });
  }

  #openSecurely(onread: OnReadOpts | undefined): Socket {
    const options: ConnectionOptions & { onread?: OnReadOpts } = {
      ...this.#address,
      servername: isIP(this.#address.host) ? undefined : this.#address.host,
      // HTTP/2 would change the case of header names, and cannot carry an upgrade.
      ALPNProtocols: ['http/1.1'],
      session: this.#session,
      onread,
    };
    return connectSecurely(options)
      .on('session', (session) => (this.#session = session))
      .on('error', () => (this.#session = undefined));
  }
}
