import { expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { holdToStem } from './format-suffix.ts';
import { RouteTable } from './route-table.ts';
import { publicTargets } from './targets.ts';

const upstream = 'http://127.0.0.1:9000';
const config = parseConfig({
  scopes: { reports: {} },
  routes: [
    { path: '/', upstream },
    { path: '/reports', upstream, scopes: ['reports'] },
    { path: '/users/{id}/keys', upstream, hosts: ['api.example.com'] },
  ],
  management: {
    aliases: [
      { route: 'GET /reports', to: 'GET /usage' },
      { route: 'GET /users/{accountId}/keys', to: 'GET /api-keys' },
    ],
  },
});
const table = new RouteTable(publicTargets({ ...config, publicUrl: 'https://api.example.com' }), holdToStem);

test.each([
  ['GET /users/7/keys', 'keys'],
  ['HEAD /users/7/keys/?limit=1', 'keys'],
  ['GET /reports', 'billing'],
  ['POST /users/7/keys', '/users/{id}/keys'],
  ['GET /users/7/keys/1', '/users/{id}/keys'],
  ['GET /reports/1', '/reports'],
  ['GET /users/7/KEYS', 'invalid_request'],
  ['GET /users/7/keys//', 'invalid_request'],
  ['GET /users/../keys', 'invalid_request'],
  // An upstream may serve this as /reports, so it is held to that route and not to the alias on the same path.
  ['GET /reports.json', '/reports'],
])('%s goes to %s', (line, expected) => {
  const [method, url] = line.split(' ');
  const target = table.match(method, url, {}, 'api.example.com');
  expect(target.code ?? target.service ?? target.policy.path).toBe(expected);
});
