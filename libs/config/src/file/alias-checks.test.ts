import { expect, test } from '@jest/globals';
import { parseConfig } from '../index.ts';

const routes = [{ path: '/', upstream: 'http://127.0.0.1:9000' }];
const list = { route: 'GET /keys', to: 'GET /api-keys' };
const parse = (aliases: object[], rest = {}) => parseConfig({ routes, management: { aliases }, ...rest });

test.each<[object, RegExp]>([
  [{ route: '/keys' }, /route must be a method and a path/],
  [{ route: 'GET /keys/key-{keyId}' }, /A parameter is a whole segment/],
  [{ route: 'GET /a/../keys' }, /route must be a method and a path/],
  [{ route: 'GET //' }, /route must be a method and a path/],
  [{ route: 'GET /keys?all' }, /route must be a method and a path/],
  [{ to: 'GET /api-key' }, /to is not an operation.*Did you mean GET \/api-keys\?/],
  [{ to: 'GET /v1/api-keys' }, /Did you mean GET \/api-keys\?/],
  [{ to: 'GET /accounts' }, /is not an operation/],
  [{ route: 'POST /mint', to: 'POST /session' }, /is not an operation/],
  [{ to: 'GET /api-keys/{keyId}' }, /route must have \{keyId\}/],
  [{ route: 'GET /users/{userId}/keys' }, /has \{userId\}, which nothing would check/],
  [{ route: 'GET /{accountId}/a/{accountId}' }, /has \{accountId\} twice/],
  [{ route: 'GET /revoke/{keyId}', to: 'DELETE /api-keys/{keyId}' }, /must be a GET if its target is one/],
  [{ route: 'POST /keys' }, /must be a GET if its target is one/],
  [{ route: 'GET /v1/usage' }, /would hide Tollgate's own \/v1\/usage/],
  [{ route: 'GET /V1/{accountId}/ledger' }, /would hide Tollgate's own \/v1\/billing\/ledger/],
  [{ route: 'GET /dashboard/keys' }, /would hide Tollgate's own \/dashboard/],
  [{ route: 'POST /v1/session', to: 'POST /api-keys' }, /would hide Tollgate's own \/v1\/session/],
  [{ fields: { nmae: 'label' } }, /fields.nmae is not a field of GET \/api-keys. Did you mean name\?/],
  [{ fields: { label: 'name' } }, /Write Tollgate's name first/],
  [{ fields: { keyId: 'name' } }, /already the name of a field/],
  [{ fields: { keyId: 'id', name: 'id' } }, /fields.name names "id", which is already/],
  [{ fields: { keyId: 'an id' } }, /must be a field name/],
])('an alias with %j is refused', (change, cause) => {
  expect(() => parse([{ ...list, ...change }])).toThrow(cause);
  expect(() => parse([{ ...list, ...change }])).toThrow('has 1 problem:\n  management.aliases[0].');
});

test('two aliases that cannot be told apart are refused', () => {
  const aliases = ['GET /a/{accountId}', 'get /A/:accountId/'].map((route) => ({ ...list, route }));
  expect(() => parse(aliases)).toThrow('aliases[1].route cannot be told apart from that of management.aliases[0]');
});

test('an alias may lie beside or on the paths of the operation that it runs, or on one that is turned off', () => {
  const aliases = [
    { route: 'GET /v1/api-keys', to: 'GET /api-keys', fields: { nextCursor: 'next', cursor: 'after' } },
    { route: 'POST /v1/api-keys/:keyId/revoke', to: 'DELETE /api-keys/:keyId' },
    { route: 'GET /dashboard/keys', to: 'GET /api-keys' },
    { route: 'GET /v1/{accountId}/keys', to: 'GET /api-keys' },
  ];
  expect(parse(aliases, { dashboard: { enabled: false } }).management.aliases[1]).toEqual({
    route: { method: 'POST', path: '/v1/api-keys/{keyId}/revoke' },
    to: { method: 'DELETE', path: '/api-keys/{keyId}' },
    fields: {},
    envelope: true,
  });
});

test.each(['', ' ', 'two\nlines', 'nul\0', 'x'.repeat(201)])('the error text %j is refused', (text) => {
  expect(() => parse([], { errors: { unknown_key: text } })).toThrow('errors.unknown_key must');
});
