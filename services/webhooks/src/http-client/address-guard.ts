import { isIP } from 'node:net';
import { isInRanges, parseRange, type AddressRange } from '@tollgate/contracts';
import ipaddr from 'ipaddr.js';

/** All public IPv6 addresses are in here. */
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
/** NAT64 addresses embed an IPv4 address in their last four bytes. */
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** Azure's host agent, whose address looks public. */
const AZURE_HOST = '168.63.129.16';

function isPublic(address: ipaddr.IPv4 | ipaddr.IPv6): boolean {
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast' && address.toString() !== AZURE_HOST;
  if (address.match(NAT64)) return isPublic(ipaddr.fromByteArray(address.toByteArray().slice(12)));
  return address.match(GLOBAL_UNICAST) && address.range() === 'unicast';
}

/** Prevents SSRF: decides which IP addresses a webhook may be sent to. Refuses anything that it cannot parse. */
export class AddressGuard {
  readonly #allowed: AddressRange[];

  constructor(allowPrivateNetworks: readonly string[]) {
    this.#allowed = allowPrivateNetworks.map(parseRange);
  }

  permits(address: string): boolean {
    if (!isIP(address) || address.includes('%')) return false;
    // ipaddr.js would read ::a.b.c.d as a mapped address, which it is not.
    const plain = isIP(address) === 6 ? new URL(`http://[${address}]`).hostname.slice(1, -1) : address;
    return isInRanges(plain, this.#allowed) || isPublic(ipaddr.process(plain));
  }

  /** A parsed URL has one spelling for each address: 0x7f.1 and 2130706433 have become 127.0.0.1. */
  refusesLiteral({ hostname }: URL): boolean {
    const address = hostname.replace(/^\[|\]$/g, '');
    return isIP(address) !== 0 && !this.permits(address);
  }
}
