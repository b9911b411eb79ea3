import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseConfig } from '../file/validate.ts';
import { SetupError } from '../setup-error.ts';
import { apiDocsOf } from './api-docs.ts';

const upstream = 'http://127.0.0.1:9';
const configOf = (...routes) =>
  parseConfig({ publicUrl: 'https://api.example.com', routes: routes.map((route) => ({ upstream, ...route })) });
const docsOf = (document, config = configOf({ path: '/' })) =>
  JSON.parse(JSON.stringify(apiDocsOf(document, config).document));

test('Swagger 2 comes out as OpenAPI 3', () => {
  const { paths, components } = docsOf({
    swagger: '2.0',
    basePath: '/v2',
    parameters: { tags: { name: 'tags', in: 'query', type: 'array', items: { type: 'string' } } },
    definitions: { Pet: { properties: { name: { type: 'string' } } } },
    paths: {
      '/pets/{id}': {
        parameters: [{ $ref: '#/parameters/tags' }, { name: 'Authorization', in: 'header', required: true }],
        put: {
          parameters: [{ name: 'pet', in: 'body', schema: { $ref: '#/definitions/Pet' } }],
          responses: { 200: { schema: { $ref: '#/definitions/Pet' } } },
        },
        post: { parameters: [{ name: 'photo', in: 'formData', type: 'file', required: true }] },
      },
    },
  });
  const { put, post } = paths['/v2/pets/{id}'];
  const content = { 'application/json': { schema: { $ref: '#/components/schemas/s0' } } };
  expect(put).toMatchObject({
    parameters: [
      { name: 'id', in: 'path', required: true },
      { name: 'tags', explode: false, schema: { type: 'array' } },
    ],
    requestBody: { content },
    responses: { 200: { content } },
  });
  expect(components.schemas.s0).toEqual({ properties: { name: { type: 'string' } } });
  expect(post.requestBody.content['multipart/form-data'].schema).toMatchObject({
    properties: { photo: { format: 'binary' } },
    required: ['photo'],
  });
});

test('each operation has the rules of the route that the gateway would pick', () => {
  const config = configOf(
    { path: '/a', cost: 1 },
    { path: '/a/{id}', cost: 2 },
    { path: '/a/me', cost: 3 },
    { path: '/a/me', hosts: ['api.example.com'], methods: ['POST'], cost: 4 },
    { path: '/a/me/x', hosts: ['other.example.com'], cost: 5 },
    { path: '/b', hosts: ['other.example.com'], cost: 6 },
  );
  const item = { get: {}, post: {} };
  const written = { '/a/me': item, '/a/{name}/y': item, '/a/me/x': item, '/b': item, '/a': item };
  const { paths } = docsOf({ paths: written }, config);
  const costs = Object.values(paths).map(({ get, post }) => `${get['x-access'].cost}${post['x-access'].cost}`);
  expect(costs).toEqual(['34', '22', '34', '66', '11']);
  expect(paths['/b'].get['x-access'].host).toBe('other.example.com');
  expect(apiDocsOf({ paths: written }, config).examplePath).toBe('/a');
});

const returning = (schema) => ({ get: { responses: { 200: { content: { 'application/json': { schema } } } } } });

test('what is not served is not published', () => {
  const hidden = returning({ $ref: '#/components/schemas/Hidden' });
  const docs = docsOf(
    {
      servers: [{ url: 'http://hidden.internal' }],
      tags: [{ name: 'hidden' }],
      components: { schemas: { Hidden: { description: 'hidden' } } },
      paths: { '/hidden': hidden, '/a/hidden': { get: { ...hidden.get, 'x-internal': true } }, '/a': { get: {} } },
    },
    configOf({ path: '/a' }),
  );
  expect(Object.keys(docs.paths)).toEqual(['/a']);
  expect(JSON.stringify(docs)).not.toMatch(/hidden|127\.0\.0\.1/i);
});

test('schemas that are circular, deep or doubled by aliases stay small', () => {
  const circular = { properties: {} };
  Object.assign(circular, { items: circular, example: circular });
  let doubled = circular;
  for (let level = 0; level < 5_000; level++) doubled = { properties: { left: doubled, right: doubled } };
  expect(JSON.stringify(docsOf({ paths: { '/a': returning(doubled) } })).length).toBeLessThan(2_000_000);
});

test('a file that would make huge docs is refused', () => {
  const item = { get: { description: 'x'.repeat(50_000) } };
  const paths = Object.fromEntries(Array.from({ length: 1_100 }, (_, at) => [`/p${at}`, item]));
  expect(() => docsOf({ paths })).toThrow(SetupError);
});

test('whatever an operation holds, its texts come out as strings', () => {
  const names = `summary description tags parameters name in schema requestBody content responses 200 properties items
    allOf type format required $ref examples consumes`.split(/\s+/);
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom(null, 1, true, 'query', 'body', 'formData', '#/paths', '#/info'),
      fc.array(tie('node'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom(...names), tie('node'), { maxKeys: 8 }),
    ),
  }));
  fc.assert(
    fc.property(node, node, (get, info) => {
      const docs = docsOf({ info, tags: info, paths: { '/a': { get } } });
      const { summary, description, tags, parameters } = docs.paths['/a'].get;
      const texts = [docs.info.title, summary, description, ...tags, ...parameters.map(({ name }) => name)];
      return texts.every((text) => typeof text === 'string');
    }),
    { seed: 1, numRuns: 300 },
  );
});
