import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { RouteTable } from './route-table.ts';

const tableOf = (...routes) =>
  new RouteTable(routes.map((route) => (typeof route === 'string' ? { path: route } : route)));
const outcome = (table, url, host = '') => {
  const match = table.match('GET', url, {}, host);
  return match.code ?? `${match.hosts ?? ''}${match.path}`;
};

test.each([
  ['/users/7', '/users/{id}'],
  ['/users/me', '/users/me'],
  ['/users/', '/'],
  ['/users/me/reports', '/users/:id/reports'],
  ['/users/7/files', '/{kind}/{id}/files'],
  ['/users/a%40b.example/reports', '/users/:id/reports'],
  ['/users/a%2Fb', '/users/{id}'],
  ['/models/a:generate', '/models/a:generate'],
  ['/models/b:generate', '/'],
  ['/v1/usage/files', '/v1/usage'],
  ['/v1/usage/export/1', '/v1/usage/export/{id}'],
  ['/users//reports', 'invalid_request'],
  ['/users/a%2Fb/%72eports', 'invalid_request'],
  ['/users/%20/Reports', 'invalid_request'],
  ['/users/ME', 'invalid_request'],
  [`/users/${'a%2F'.repeat(40)}`, 'invalid_request'],
])('%s goes to %s', (url, expected) => {
  const own = { path: '/v1/usage', reserved: true };
  const paths = ['/', '/users/{id}', '/users/me', '/users/:id/reports', '/{kind}/{id}/files', '/models/a:generate'];
  expect(outcome(tableOf(own, ...paths, '/v1/usage/export/{id}'), url)).toBe(expected);
});

test('the most segments win, then the leftmost literal, then a named host', () => {
  const table = tableOf('/a', { path: '/a', hosts: ['h'] }, '/a/{x}/c', { path: '/{y}/b/c', hosts: ['h'] }, '/a/b');
  expect(['/a', '/a/b', '/a/b/c', '/z/b/c'].map((url) => outcome(table, url, 'h:80'))).toEqual([
    'h/a',
    '/a/b',
    '/a/{x}/c',
    'h/{y}/b/c',
  ]);
  expect(['/a', '/z/b/c'].map((url) => outcome(table, url, 'other'))).toEqual(['/a', 'not_found']);
});

/** A model of an upstream's router, with each of the liberties that real ones take switched on or off. */
function routeAsUpstream(routes, url, host, server) {
  let path = server.cutsMatrix ? url.replace(/;[^/]*/g, '') : url;
  if (server.decodesFirst) path = decodeURIComponent(path);
  if (server.splitsBackslashes) path = path.replaceAll('\\', '/');
  let segments = path.replace(/\/$/, '').split('/').slice(1);
  if (server.decodesSegments) segments = segments.map(decodeURIComponent);
  if (server.ignoresCase) segments = segments.map((segment) => segment.toLowerCase());
  if (server.trims) segments = segments.map((segment) => segment.replace(/[. ]+$/, ''));
  if (server.mergesSlashes) segments = segments.filter(Boolean);
  const fits = (part, i) =>
    part === '{p}' ? segments[i] || (server.takesEmptyParameters && segments[i] === '') : part === segments[i];
  const rank = ({ parts, hosts }) =>
    `${9 - parts.length}${parts.map((part) => (part === '{p}' ? 'p' : 'l')).join('')}${hosts ? 0 : 1}`;
  return routes
    .filter(({ parts, hosts }) => parts.every(fits) && (hosts?.includes(host) ?? true))
    .sort((a, b) => rank(a).localeCompare(rank(b)))[0];
}

test('no spelling of a path or host is let through that some upstream would serve as another route', () => {
  const route = fc
    .record({
      parts: fc.array(fc.constantFrom('a', 'b', '{p}'), { maxLength: 4 }),
      hosts: fc.constantFrom(undefined, ['api.test']),
    })
    .map((one) => ({ ...one, path: `/${one.parts.join('/')}` }));
  const routes = fc.uniqueArray(route, {
    minLength: 2,
    maxLength: 6,
    selector: ({ path, hosts }) => `${hosts}${path}`,
  });
  const word = fc.constantFrom('a', 'a', 'b', 'b', 'x', 'A', '%61', '%2562', 'B.', 'a;m', 'b;%2fm', '%20', ';m');
  const separator = fc.constantFrom('/', '/', '/', '/', '/', '/', '//', '%2f', '\\', '%5C');
  const url = fc
    .array(fc.tuple(word, separator), { minLength: 1, maxLength: 5 })
    .map((pairs) => `/${pairs.flat().slice(0, -1).join('')}`);
  const host = fc.constantFrom('api.test', 'api.test.', 'api.test:8080', 'api.test.:', 'other.test');
  const liberties = [
    'cutsMatrix',
    'decodesFirst',
    'splitsBackslashes',
    'decodesSegments',
    'ignoresCase',
    'trims',
    'mergesSlashes',
    'takesEmptyParameters',
  ];
  const servers = Array.from({ length: 2 ** liberties.length }, (_, bits) =>
    Object.fromEntries(liberties.map((name, i) => [name, bits & (1 << i)])),
  );
  let passed = 0;
  fc.assert(
    fc.property(routes, url, host, (routes, url, host) => {
      const ours = new RouteTable(routes).match('GET', url, {}, host);
      if ('code' in ours) return true;
      passed++;
      const name = host.startsWith('api') ? 'api.test' : host;
      return servers.every((server) => routeAsUpstream(routes, url, name, server) === ours);
    }),
    { seed: 20_261_224, numRuns: 2_000 },
  );
  expect(passed).toBeGreaterThan(400);
});
