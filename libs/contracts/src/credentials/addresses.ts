import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressRange = [Address, number];

/** One spelling for each address, with IPv4-mapped IPv6 as IPv4. Undefined for anything else. */
export function canonicalAddress(text: string): string | undefined {
  const family = isIP(text);
  if (family === 4) return text;
  const bare = text.replace(/%.*/, '');
  return family === 6 && ipaddr.isValid(bare) ? ipaddr.process(bare).toString() : undefined;
}

/** Takes an address or a CIDR range that has passed validation. */
export function parseRange(text: string): AddressRange {
  const [written = '', bits] = text.split('/');
  const address = ipaddr.parse(written);
  const length = bits === undefined ? address.toByteArray().length * 8 : Number(bits);
  const mapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && length >= 96;
  return mapped ? [address.toIPv4Address(), length - 96] : [address, length];
}

export function isInRanges(address: string, ranges: readonly AddressRange[]): boolean {
  if (ranges.length === 0 || !ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return ranges.some(([base, bits]) => base.kind() === parsed.kind() && parsed.match(base, bits));
}

/** The /24 or /48 of a canonical address. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return `${address.slice(0, address.lastIndexOf('.'))}.0/24`;
  return `${ipaddr.IPv6.networkAddressFromCIDR(`${address}/48`).toString()}/48`;
}

/** The rate-limit identity of a canonical address. IPv6 is grouped by /48, as one subscriber has many addresses. */
export function visitorOf(address: string): string {
  return address.includes(':') ? networkOf(address) : address;
}
