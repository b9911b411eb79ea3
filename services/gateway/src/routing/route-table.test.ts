import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { ClientAddresses } from '../http/client-address.ts';
import { RouteTable } from './route-table.ts';

const table = new RouteTable([
  { path: '/' },
  { path: '/admin' },
  { path: '/admin/keys' },
  { path: '/events', methods: ['GET'] },
]);
const outcome = (url, method = 'GET', routes = table) => {
  const match = routes.match(method, url);
  return match.code ?? match.path;
};
const settings = { seed: 20_261_220, numRuns: 2_000 };

test.each([
  ['/admin', '/admin'],
  ['/admin/', '/admin'],
  ['/admin?x=/../y', '/admin'],
  ['/administrator', '/'],
  ['/admin/a;b=%2Fc/d', '/admin'],
  ['/admin/keys/1', '/admin/keys'],
  ['/admin/a%2Fb/File.TXT', '/admin'],
  ['/files//a..b/...x/100%', '/'],
  ['//files/a', '/'],
  ['/files/%E2%82%AC%ff;a=%2520', '/'],
])('%s is routed to %s', (url, path) => expect(outcome(url)).toBe(path));

test.each([
  ...[
    '/x/../admin',
    '/x/%2e%2E/admin',
    '/x/%252e%252e/admin',
    '/x/..;/admin',
    '/x\\..\\admin',
    '/x/..%2fadmin',
    '/./admin',
    '/x/%u002e%u002e',
  ],
  ...[
    '//admin',
    '/ADMIN',
    '/%61dmin',
    '/admin%2fkeys',
    '/admin//keys',
    '/admin;x',
    '/admin%00',
    '/admin%20',
    '/admin.',
    '/admin#x',
    '/adm%C4%B1n',
  ],
  ...['/;%2fx/admin', '/;\\x/admin', '/admin/;%2fx/keys', '/%3b%252fx/admin', '/;%2f%3b%252fx%2fadmin'],
  ...['//host/admin', '///host/admin', '/\\host\\admin', '//a@host:1/%61dmin'],
  ...['/admin%1f', '/%01admin', '/admin%85', '/admin\x85', '/admin%a0', '/adm\xc4\xb1n'],
  ...['/%61dmin/%ff', 'http://host/admin', '*'],
])('%s is refused', (url) => expect(outcome(url)).toBe('invalid_request'));

test('what a URL parser would take for a host hides no route, also once a prefix is stripped', () => {
  const paths = ['/', '/admin', '/admin/keys', '/shop', '/shop/admin'];
  const routes = new RouteTable(paths.map((path) => ({ path, strippedSegments: Number(path === '/shop') })));
  const piece = fc.constantFrom('/', '/', '\\', 'x', 'admin', 'keys');
  const rest = fc.array(piece, { maxLength: 7, size: 'max' }).map((pieces) => `/${pieces.join('')}`);
  fc.assert(
    fc.property(fc.constantFrom('', '/shop'), rest, (prefix, rest) => {
      const ours = outcome(prefix + rest, 'GET', routes);
      const sent = ours === '/shop' ? URL.parse(rest, 'http://api') : URL.parse(prefix + rest, 'http://api');
      if (ours === 'invalid_request' || !sent) return true;
      const served = (ours === '/shop' ? ours : '') + sent.pathname;
      return paths.findLast((path) => path === '/' || `${served}/`.startsWith(`${path}/`)) === ours;
    }),
    settings,
  );
  expect(['/shop//x/admin', '/shop//x/y'].map((url) => outcome(url, 'GET', routes))).toEqual([
    'invalid_request',
    '/shop',
  ]);
});

test.each([
  ['/a.b'.repeat(256), undefined],
  ['/a.b'.repeat(257), /at most 256 segments/],
  [`/${'a%2F'.repeat(256)}`, /at most 256 segments/],
  ['/a;b%2520', undefined],
  ['/a;b%252520', /too many times/],
  [`/a%${'25'.repeat(8)}20`, /too many times/],
])('the work of reading a path is bounded (%#)', (url, message) => {
  expect(table.match('GET', url).message).toEqual(message && expect.stringMatching(message));
});

test('a route takes only its methods', () => {
  expect(outcome('/events', 'POST')).toBe('/');
  expect(outcome('/events', 'POST', new RouteTable([{ path: '/events', methods: ['GET'] }]))).toBe('not_found');
});

test('a route with capitals is not reached around in lower case', () => {
  const routes = new RouteTable([{ path: '/' }, { path: '/Admin' }]);
  expect([outcome('/Admin', 'GET', routes), outcome('/admin', 'GET', routes)]).toEqual(['/Admin', 'invalid_request']);
});

test('no spelling of a guarded path earns a looser route', () => {
  const escape = (character) => `%${character.charCodeAt(0).toString(16)}`;
  const spell = (c) =>
    fc.constantFrom(
      c,
      c,
      c,
      c.toUpperCase(),
      escape(c),
      escape(c).replace('%', '%25'),
      ...(c === '/' ? ['//', '\\', '/./', '/x/../', ';a/'] : []),
    );
  const spelling = fc.tuple(...[...'admin/keys'].map(spell)).map((parts) => `/${parts.join('')}`);
  fc.assert(
    fc.property(spelling, (url) => ['/admin/keys', 'invalid_request'].includes(outcome(url))),
    settings,
  );
});

test('any text gets a route or a refusal', () => {
  const piece = fc.oneof(
    fc.constantFrom('/', '%', '%25', '..', '%u', ';', '\\', '?', '%c0', 'admin'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => typeof outcome(`/${pieces.join('')}`) === 'string'),
    settings,
  );
});

const addresses = new ClientAddresses(['10.0.0.0/8', '2001:db8::/32']);
const client = (peer, forwardedFor) => addresses.client(addresses.peer(peer), forwardedFor);

test.each([
  ['198.51.100.9', '203.0.113.7', '198.51.100.9'],
  ['::ffff:10.0.0.1', '203.0.113.7, 10.0.0.2', '203.0.113.7'],
  ['10.0.0.1', '203.0.113.7:4711', '203.0.113.7'],
  ['2001:db8::1', '[3FFF:0:0::7]:80', '3fff::7'],
  ['10.0.0.1', '203.0.113.7, unknown', '0.0.0.0'],
  ['10.0.0.1', '0x7f.1', '0.0.0.0'],
])('from %s, X-Forwarded-For %s means %s', (peer, forwardedFor, expected) =>
  expect(client(peer, forwardedFor)).toBe(expected),
);

test('nothing that a client writes before its own address changes it', () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string(), fc.ipV4(), fc.ipV6()),
      (forged) => client('10.0.0.1', `${forged}, 203.0.113.7`) === '203.0.113.7',
    ),
    settings,
  );
});
