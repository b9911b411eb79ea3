import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { loadConfigFile } from './load.ts';

const folder = mkdtempSync(join(tmpdir(), 'routes-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** The upstream is on line 2, and the routes start on line 4. */
function load(routes, upstream = '{ urls: [http://api:9000] }', env = undefined) {
  const path = join(folder, 'tollgate.yaml');
  const lines = routes.map((route) => `  - { ${route}${route.includes('upstream') ? '' : ', upstream: api'} }`);
  writeFileSync(path, ['upstreams:', `  api: ${upstream}`, 'routes:', ...lines].join('\n'));
  return loadConfigFile(path, env);
}

test.each([
  [["path: '/users/{id}'", 'path: /users/:name'], /:5: routes\[1\].path matches the same paths as routes\[0\]/],
  [['path: /a, hosts: [a.test, b.test]', 'path: /a, hosts: [B.test]'], /:5: .*matches the same paths/],
  [['path: /a, hosts: [a.test]', 'path: /A'], /:5: .*only by case/],
  [['path: /a', 'path: /a.'], /:5: .*a final dot/],
  ...['/files/{name}.json', '/files/:name.json', '/files/a.:format', '/users/<id>', '/users/{}', '/users/:id?'].map(
    (path) => [[`path: '${path}'`], /:4: .*one whole segment/],
  ),
  [["path: '/users/*'"], /:4: .*needs no wildcard/],
  [['path: /, upstream: apy'], /:4: routes\[0\].upstream names "apy".*Did you mean api\?/],
  [['path: /, upstream: constructor'], /:4: .*names "constructor"/],
  [['path: /, testUpstream: sandbox'], /:4: routes\[0\].testUpstream names "sandbox"/],
  [["path: /, upstream: 'api:9000'"], /:4: .*must be an http:\/\/ or https:\/\/ URL, or the name/],
  [["path: /, upstream: 'http://${HOST}'"], /:4: .*only in an upstream's headers/],
  [['path: /, plans: [fre]'], /:4: routes\[0\].plans\[0\] names "fre", which is not a plan. Did you mean free\?/],
  [['path: /, auth: none, plans: [free]'], /:4: routes\[0\].plans cannot be checked/],
  [['path: /, auth: none, rateLimits: [{ limit: 1, window: 1s }]'], /:4: routes\[0\].rateLimits cannot be checked/],
  [['path: /, freeStatuses: [42]'], /:4: .*must be a status such as 404/],
  [["path: /, hosts: ['*.example.com']"], /:4: .*must be a host name/],
])('the routes %j are refused with their line and cause', (routes, message) => {
  expect(() => load(routes)).toThrow(message);
});

test.each([
  [['path: /a, hosts: [a.test]', 'path: /a', 'path: /a, hosts: [b.test]']],
  [["path: '/a/{x}'", 'path: /a/b', "path: '/{x}/b'", 'path: /models/a:generate']],
])('the routes %j can be told apart', (routes) => {
  expect(load(routes).routes).toHaveLength(routes.length);
});

const withHeader = (header) => `{ urls: [http://api:9000], headers: { ${header} } }`;

test.each([
  [
    "Authorization: 'Bearer ${TOKEN}'",
    {},
    /:2: upstreams.api.headers.Authorization needs the variable TOKEN, which is not set/,
  ],
  ["A: '${TOKEN}'", { TOKEN_FILE: join(folder, 'missing') }, /:2: .*TOKEN_FILE cannot be read: there is no such file/],
  ["A: '${TOKEN}'", { TOKEN: 'secret\nX-More: 1' }, /^(?![^]*secret)[^]*:2: .*TOKEN to be one line of ASCII/],
  ["A: 'Bearer $TOKEN'", {}, /:2: .*both braces/],
  ["A: '${TOKEN:-x}'", {}, /:2: .*both braces and no default/],
  ['Host: other', {}, /:2: .*preserveHost/],
  ['A: b, a: c', {}, /:2: .*one header twice/],
])('the header %s is refused with its line and cause', (header, env, message) => {
  expect(() => load(['path: /'], withHeader(header), env)).toThrow(message);
});

test('only a gateway needs the variable, and the configuration never holds its value', () => {
  const upstream = withHeader("A: '${TOKEN}'");
  expect(load(['path: /'], upstream)).toEqual(load(['path: /'], upstream, { TOKEN: 'secret' }));
});
