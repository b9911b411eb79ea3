import type { Socket } from 'node:net';
import { canonicalAddress, isInRanges, parseRange, type AddressRange } from '@tollgate/contracts';
import { LRUCache } from 'lru-cache';

/** Stands for an address that cannot be read. It is on no allowlist. */
export const UNKNOWN_ADDRESS = '0.0.0.0';

/** More than the longest IPv6 address with its zone, brackets and port. */
const MAX_ENTRY_LENGTH = 100;

export interface Peer {
  address: string;
  trusted: boolean;
}

/** Some proxies add the port, and brackets around IPv6. */
function withoutPort(entry: string): string {
  return (/^\[(.*)\](?::\d+)?$/.exec(entry) ?? /^([\d.]+):\d+$/.exec(entry))?.[1] ?? entry;
}

export class ClientAddresses {
  readonly #trusted: AddressRange[];
  readonly #peers = new LRUCache<string, Peer>({ max: 10_000 });
  readonly #connections = new WeakMap<Socket, Peer>();

  constructor(trustedProxies: readonly string[]) {
    this.#trusted = trustedProxies.map(parseRange);
  }

  peerOf(socket: Socket): Peer {
    const known = this.#connections.get(socket);
    if (known) return known;
    const peer = this.peer(socket.remoteAddress);
    this.#connections.set(socket, peer);
    return peer;
  }

  peer(text = ''): Peer {
    const known = this.#peers.get(text);
    if (known) return known;
    // Copied, as a substring would keep the whole header that it was cut from in the cache.
    const written = Buffer.from(text.length <= MAX_ENTRY_LENGTH ? text : '').toString();
    const address = canonicalAddress(withoutPort(written));
    const peer = {
      address: address ?? UNKNOWN_ADDRESS,
      trusted: address !== undefined && isInRanges(address, this.#trusted),
    };
    if (address) this.#peers.set(written, peer);
    return peer;
  }

  /** Walks X-Forwarded-For from the right, and stops at the first address that is not a trusted proxy. */
  client(peer: Peer, forwardedFor: string | undefined): string {
    if (!peer.trusted || !forwardedFor) return peer.address;
    const hops = forwardedFor.split(',');
    let hop = peer;
    while (hop.trusted && hops.length > 0) hop = this.peer(hops.pop()?.trim());
    return hop.address;
  }
}
