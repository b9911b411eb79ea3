import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AddressGuard } from './address-guard.ts';

// Only text is classified here. Nothing connects.
const guard = new AddressGuard([]);
const refuses = (host: string, by = guard) => by.refusesLiteral(new URL(`http://${host}/`));

test('every special-purpose range is refused', () => {
  const hosts = `0.0.0.0 0 0.1.2.3 10.0.0.1 100.64.0.1 100.100.100.200 127.0.0.1 127.255.255.254 168.63.129.16
    169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1 198.18.0.1 203.0.113.7 224.0.0.1
    240.0.0.1 255.255.255.255 [::] [::1] [0:0:0:0:0:0:0:1] [fc00::1] [fd00:ec2::254] [FE80::1] [fec0::1] [ff02::1]
    [100::1] [2001::1] [2001:db8::1] [64:ff9b:1::1] [4000::1] １２７。０。０。１ ①②⑦.0.0.1 %31%32%37.0.0.1`.split(
    /\s+/,
  );
  expect(hosts.filter((host) => !refuses(host))).toEqual([]);
});

test('a private IPv4 address is refused in every spelling, and inside every kind of IPv6 address', () => {
  const ranges = [
    [0x0a000000, 8],
    [0x7f000000, 8],
    [0xa9fe0000, 16],
    [0xac100000, 12],
    [0xc0a80000, 16],
    [0x64400000, 10],
  ];
  fc.assert(
    fc.property(fc.constantFrom(...ranges), fc.nat(2 ** 24), ([base, bits], offset) => {
      const value = base + (offset % 2 ** (32 - bits));
      const bytes = [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
      const dotted = bytes.join('.');
      const groups = `${(value >>> 16).toString(16)}:${(value & 0xffff).toString(16)}`;
      const inIpv6 = [
        `::ffff:${dotted}`,
        `::FFFF:${groups}`,
        `::${dotted}`,
        `::ffff:0:${groups}`,
        `64:ff9b::${dotted}`,
        `2002:${groups}::1`,
      ];
      const spellings = [
        ...[dotted, `${dotted}.`, `${dotted}:8080`, `example.com@${dotted}`],
        ...[String(value), `0x${value.toString(16)}`, `0${value.toString(8)}`],
        bytes.map((byte) => `0${byte.toString(8)}`).join('.'),
        bytes.map((byte) => `0X${byte.toString(16)}`).join('.'),
        `${bytes[0]}.${value & 0xffffff}`,
        `${bytes[0]}.${bytes[1]}.${value & 0xffff}`,
        ...inIpv6.map((address) => `[${address}]`),
      ];
      expect(spellings.filter((host) => !refuses(host))).toEqual([]);
      expect([dotted, ...inIpv6].filter((answer) => guard.permits(answer))).toEqual([]);
    }),
    { seed: 1 },
  );
});

test('public addresses pass, also those next to a private range', () => {
  const addresses = [
    '9.255.255.255',
    '11.0.0.0',
    '172.32.0.0',
    '100.128.0.0',
    '2600::1',
    '::ffff:11.0.0.0',
    '64:ff9b::b00:1',
  ];
  expect(addresses.filter((address) => !guard.permits(address))).toEqual([]);
});

test('what is not plainly an address is refused', () => {
  expect(['', 'localhost', '0x7f.1', '2600::1%eth0', '::11.0.0.1'].filter((text) => guard.permits(text))).toEqual([]);
});

test('an allowed range opens itself and nothing else', () => {
  const lenient = new AddressGuard(['10.1.0.0/16', 'fd00::/8']);
  expect(['10.1.2.3', '[::ffff:10.1.2.3]', '[fd00::1]'].filter((host) => refuses(host, lenient))).toEqual([]);
  expect(['10.2.0.1', '127.0.0.1', '[fc00::1]', '[::10.1.2.3]'].filter((host) => !refuses(host, lenient))).toEqual([]);
});
