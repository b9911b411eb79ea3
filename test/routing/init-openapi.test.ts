import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { operationsOf, parseConfig, readOpenApiFile, unservedOperations } from '@tollgate/config';
import { Installation, runCommand, scratchFolder, startUpstream } from '@tollgate/testing';
import fc from 'fast-check';
import YAML from 'yaml';
import { planConfig } from '../../apps/cli/src/onboarding/openapi/plan.ts';
import { openApiConfig } from '../../apps/cli/src/onboarding/starter-config.ts';
import { RouteTable } from '../../services/gateway/src/routing/route-table.ts';

const PUBLIC = { security: [] };
const needs = (...scopes: string[]) => ({ security: [{ oauth: scopes }] });
const documentOf = (paths: object, more = {}) => ({ openapi: '3.1.0', security: [{ oauth: [] }], paths, ...more });
const folder = scratchFolder('openapi');

function convert(document: object, upstream = 'http://127.0.0.1:9000') {
  const plan = planConfig(document, upstream);
  const config = parseConfig(YAML.parse(openApiConfig(plan, 'openapi.json')));
  const rule = ({ auth, scopes }) => (auth.includes('none') ? 'public' : scopes.join('+') || 'key');
  const routes = config.routes.map((route) => `${route.methods.join()} ${route.path} ${rule(route)}`);
  return { config, routes, notes: plan.notes.summary().join('\n') };
}

test('init writes routes that guard the API as its document says, and check keeps the two in step', async () => {
  const upstream = await startUpstream();
  const document = documentOf(
    {
      '/status': { get: PUBLIC },
      '/account': { get: {} },
      '/pets/{id}': { get: needs('pets:read'), delete: needs('pets:write') },
    },
    { servers: [{ url: 'https://api.example.com/v1' }] },
  );
  const cwd = scratchFolder('init');
  mkdirSync(join(cwd, 'deploy'));
  writeFileSync(join(cwd, 'api.yaml'), YAML.stringify(document));
  const args = ['init', 'deploy/tollgate.yaml', '--openapi', 'api.yaml', '--upstream', `${upstream.url}/v1`];
  expect(await runCommand(args, { cwd })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('GET /v1/account'),
  });
  const check = () => runCommand(['check', '--json', '--config', join(cwd, 'deploy/tollgate.yaml')]);
  expect(JSON.parse((await check()).stdout)).toMatchObject({ success: true, routes: 5, warnings: [] });

  const config = YAML.parse(readFileSync(join(cwd, 'deploy/tollgate.yaml'), 'utf8'));
  expect(config.storefront).toEqual({ openapi: '../api.yaml' });
  // The installation keeps its configuration in another folder.
  const tollgate = await Installation.start({ config: { ...config, storefront: { openapi: join(cwd, 'api.yaml') } } });
  try {
    const { rawKey: key } = await tollgate.createKey({ scopes: ['pets:read', 'keys.read'] });
    const replies = await Promise.all([
      tollgate.call('/v1/status'),
      tollgate.call('/v1/status/debug'),
      tollgate.call('/v1/account', { key }),
      tollgate.call('/v1/pets/7', { key }),
      tollgate.call('/v1/pets/7', { key, method: 'DELETE' }),
      tollgate.call('/v1/pets/7', { key, method: 'PUT' }),
      tollgate.call('/tollgate/v1/api-keys', { key }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([200, 401, 200, 200, 403, 404, 200]);
    expect([replies[2].json.url, replies[3].json.url]).toEqual(['/v1/account', '/v1/pets/7']);
  } finally {
    await Promise.all([tollgate.close(), upstream.close()]);
  }

  writeFileSync(join(cwd, 'api.yaml'), YAML.stringify({ ...document, paths: { '/toys': { post: {} } } }));
  expect(JSON.parse((await check()).stdout).warnings).toEqual([
    expect.stringContaining('POST /v1/toys, which no route'),
  ]);
  rmSync(join(cwd, 'api.yaml'));
  expect(await check()).toMatchObject({ code: 1, stdout: expect.stringContaining('api.yaml: there is no such file') });
});

test.each([
  [{ type: 'apiKey', in: 'header', name: 'X-Birds-Key' }, { headers: ['X-Birds-Key', 'X-Api-Key'] }, false],
  [{ type: 'apiKey', in: 'header', name: 'x-api-key' }, {}, false],
  [{ type: 'http', scheme: 'Basic' }, { basicAuth: true }, false],
  [{ type: 'basic' }, { basicAuth: true }, false],
  [{ type: 'http', scheme: 'bearer' }, {}, false],
  [{ type: 'apiKey', in: 'header', name: 'Authorization' }, {}, true],
  [{ type: 'apiKey', in: 'header', name: 'a: b\n' }, {}, true],
  [{ type: 'apiKey', in: 'query', name: 'key' }, {}, true],
  ['malformed', {}, false],
])('keys are read where the scheme %j says, or a note says that they are not', (key, settings, isNoted) => {
  const schemes = { key, admin: { type: 'apiKey', in: 'header', name: 'X-Admin' } };
  for (const declared of [{ components: { securitySchemes: schemes } }, { securityDefinitions: schemes }]) {
    const { config, notes } = convert(documentOf({ '/a': { get: {} } }, { security: [{ key: [] }], ...declared }));
    expect(config.keys).toMatchObject({ headers: ['X-Api-Key'], basicAuth: false, ...settings });
    expect(notes.includes('Keys are read from')).toBe(isNoted);
  }
});

describe('the routes', () => {
  test.each<[string, object, string[], string]>([
    [
      'group methods by their rule',
      { '/a': { get: needs('r'), post: needs('w'), put: needs('w'), parameters: [] }, 'x-note': { get: {} } },
      ['GET /a r', 'POST,PUT /a w'],
      '',
    ],
    [
      'guard what is below a public path',
      {
        '/': { get: PUBLIC },
        '/admin': { get: needs('a') },
        '/admin/ping': { get: PUBLIC },
        '/{team}/b/c': { get: needs('c') },
      },
      [
        'GET / public',
        'GET /admin a',
        'GET /admin/ping public',
        'GET /admin/ping/{below} a',
        'GET /{below} key',
        'GET /{team}/b/c c',
      ],
      '',
    ],
    [
      'widen a part of a segment, to the strictest rule',
      {
        '/files/{name}.json': { get: PUBLIC },
        '/models/{m}:generate': { post: needs('use') },
        '/models/{m}:delete': { post: needs('own') },
        '/models/all:count': { post: {} },
        '/v2/{name=projects/*}/{rest+}': { get: {} },
      },
      [
        'GET /files/{name} key',
        'POST /models/all:count key',
        'POST /models/{m} own+use',
        'GET /v2/projects/{segment}/{rest} key',
      ],
      'cannot spell',
    ],
    ['hold GET and HEAD to one rule', { '/a': { get: PUBLIC, head: needs('h') } }, ['GET /a h'], 'share a route'],
    ['keep one spelling', { '/Users/': { get: {} }, '/users': { get: needs('u') } }, ['GET /Users u'], 'only by case'],
    [
      'do not loosen a path by respelling another to it',
      { '/A': { post: {} }, '/a': { get: PUBLIC }, '/{x}': { get: needs('x') } },
      ['POST /A key', 'GET /A x', 'GET /{x} x'],
      'only by case',
    ],
    [
      'make an optional credential necessary',
      { '/a': { get: { security: [{}, { oauth: [] }] } } },
      ['GET /a key'],
      'optional',
    ],
    [
      'choose among alternatives',
      { '/a': { get: { security: [{ oauth: ['x', 'y'] }, { key: [] }, { oauth: ['z'] }] } } },
      ['GET /a z'],
      'alternatives',
    ],
    [
      "keep an admin key's operations from other keys",
      { '/a': { get: {}, put: {}, delete: { security: [{ adminKey: [] }] } } },
      ['GET,PUT /a key', 'DELETE /a adminKey'],
      'another credential',
    ],
    [
      'rename scopes, each to its own name',
      { '/a': { get: needs('https://example.com/auth/read', 'read', 'keys.write', '*', '1 a\n#', 'true') } },
      ['GET /a all+api.1.a+read-2+api.keys.write+read+true'],
      'auth/read is now read-2',
    ],
    [
      'follow a $ref only within the file',
      {
        '/a': { get: needs('r') },
        '/b': { $ref: '#/paths/~1a' },
        '/c': { get: { $ref: 'https://example.com/c.json' } },
        '/d': { $ref: '#/paths/~1d' },
      },
      ['GET /a r', 'GET /b r', 'GET /c unreviewed', 'GET,POST,PUT,PATCH,DELETE,OPTIONS /d unreviewed'],
      '$ref',
    ],
    [
      'distrust malformed security',
      { '/a': { get: { security: { oauth: 'r' } } } },
      ['GET /a unreviewed'],
      'malformed',
    ],
    [
      "leave Tollgate's pages alone",
      { '/a': { get: {}, trace: {} }, '/oauth/token': { post: PUBLIC } },
      ['GET /a key'],
      'POST /oauth/token',
    ],
  ])('%s', (_, paths, routes, note) => {
    expect(convert(documentOf(paths))).toMatchObject({ routes, notes: note && expect.stringContaining(note) });
  });

  test('need a key where the document states no security', () => {
    const { routes, notes } = convert({ swagger: 2, basePath: '/api/', paths: { '/a': { get: {} } } });
    expect({ routes, notes }).toEqual({
      routes: ['GET /api/a key'],
      notes: expect.stringContaining('state no security'),
    });
  });

  test.each([
    [{ url: 'https://{region}.example.com:8443/{version}/', variables: { version: { default: 'v2' } } }, '/v2/a'],
    [{ url: '{baseUrl}/v2' }, '/v2/a'],
    [{ url: 'api.example.com/v2' }, '/v2/a'],
    [{ url: '/v2.1' }, '/v2.1/a'],
    [{ url: 'https://example.com/{tenant}' }, '/{tenant}/a'],
    [{ url: '//example.com' }, '/a'],
  ])('start with the path of the server %j', (server, path) => {
    expect(convert(documentOf({ '/a': { get: {} } }, { servers: [server] })).routes).toEqual([`GET ${path} key`]);
  });

  test('serve each of 1,000 operations', () => {
    const item = (index: number) => ({ get: index % 9 ? needs(`read-${index % 20}`) : PUBLIC, post: needs('write') });
    const paths = Array.from({ length: 500 }, (_, index) => [`/things-${index % 50}/{id}/part-${index}`, item(index)]);
    const document = documentOf(Object.fromEntries(paths));
    const { config, notes } = convert(document);
    expect([config.routes.length, notes, unservedOperations(config, operationsOf(document))]).toEqual([1_056, '', []]);
  });

  test('are never looser than the document, for any request', () => {
    const segment = fc.constantFrom('a', 'b', 'A', '{x}', '{y}', '{x}.json', '{x}:run', 'é');
    const operation = fc.record({
      path: fc.array(segment, { maxLength: 3 }),
      method: fc.constantFrom('get', 'get', 'head', 'post'),
      scope: fc.constantFrom('public', 'public', 'one', 'two', 'three'),
    });
    const words = ['a', 'b', 'A', 'c', 'c.json', 'c:run', '%C3%A9'];
    const below = (paths: string[][]) => paths.flatMap((path) => words.map((word) => [...path, word]));
    const requests = [[], ...below([[]]), ...below(below([[]])), ...below(below(below([[]]))), ['a', 'a', 'a', 'a']];
    const fits = (template: string, word: string) =>
      template.startsWith('{') ? word.endsWith(template.slice(3)) : encodeURI(template) === word;
    // An upstream prefers a literal to a part of a segment, and that to a whole parameter, from the left.
    const rank = ({ path }) => path.map((one) => (!one.startsWith('{') ? 0 : one.length > 3 ? 1 : 2)).join('');

    fc.assert(
      fc.property(
        fc.uniqueArray(operation, { minLength: 1, maxLength: 10, selector: (one) => one.method + one.path }),
        (all) => {
          const paths = {};
          for (const { path, method, scope } of all)
            (paths[`/${path.join('/')}`] ??= {})[method] = scope === 'public' ? PUBLIC : needs(scope);
          const { routes } = convert(documentOf(paths)).config;
          const table = new RouteTable(routes);
          const looser = [];
          for (const method of ['get', 'post']) {
            for (const request of requests) {
              const route = table.match(method.toUpperCase(), `/${request.join('/')}`);
              if ('code' in route) continue;
              const [meant] = all
                .filter((one) => one.method === method && one.path.length === request.length)
                .filter(({ path }) => path.every((one, at) => fits(one, request[at])))
                .sort((a, b) => rank(a).localeCompare(rank(b)));
              const holds = meant
                ? meant.scope === 'public' || route.scopes.includes(meant.scope)
                : !route.auth.includes('none');
              if (!holds) looser.push(`${method} /${request.join('/')}`);
            }
          }
          expect(looser).toEqual([]);
        },
      ),
      { seed: 14, numRuns: 100 },
    );
  });
});

test('check counts a prefix and a parameter as serving, but not what Tollgate keeps for itself', () => {
  const routes = [{ path: '/v1', methods: ['GET'] }, { path: '/{team}/jobs' }];
  const config = parseConfig({ routes: routes.map((route) => ({ ...route, upstream: 'http://127.0.0.1:9000' })) });
  const paths = {
    '/v1/a/{id}': { head: {}, put: {} },
    '/v1/usage': { get: {} },
    '/x/jobs/{id}.csv': { post: {} },
    '/{any}/b': { get: {} },
  };
  expect(unservedOperations(config, operationsOf(documentOf(paths)))).toEqual(
    ['PUT /v1/a/{id}', 'keeps /v1/usage', 'GET /{any}/b'].map((text) => expect.stringContaining(text)),
  );
});

describe('a file', () => {
  const document = documentOf({ '/café': { get: {} } });
  const read = (contents: string | Buffer) => (
    writeFileSync(join(folder, 'api'), contents),
    readOpenApiFile(join(folder, 'api'))
  );

  test.each([
    ['JSON with a BOM and tabs', `\ufeff${JSON.stringify(document, null, '\t')}`],
    ['JSON with a trailing comma', JSON.stringify(document).replace(/}$/, ',}')],
    ['YAML in UTF-16 with CRLF', Buffer.from(`\ufeff${YAML.stringify(document).replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])('is read as %s', (_, contents) => {
    expect(read(contents)).toEqual(document);
  });

  test.each([
    ['it is empty', ''],
    ['it is HTML', '<!doctype html>'],
    ['no "openapi" or "swagger" version', '{"asyncapi": "3.0.0"}'],
    ['its version is 1.2', 'swagger: 1.2'],
    ['line 3 is not valid', 'openapi: 3.0.0\npaths: {}\npaths: {}\n'],
    ['"paths" is not an object', 'openapi: 3.0.0\npaths: [a]'],
  ])('is refused if %s', (cause, contents) => {
    expect(() => read(contents)).toThrow(cause);
  });
});
