import { existsSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { freePort, Installation, scratchFolder, send, startServer, until } from '@tollgate/testing';
import fc from 'fast-check';

let tollgate, gunicorn, key, scopedKey;

beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  gunicorn = await startServer({
    url: `http://${address}`,
    command: existsSync('/usr/bin/gunicorn') ? '/usr/bin/gunicorn' : 'gunicorn',
    // With threads it keeps connections alive.
    args: [
      '--bind',
      address,
      '--threads',
      '4',
      '--pythonpath',
      import.meta.dirname,
      '--env',
      'PYTHONDONTWRITEBYTECODE=1',
      'flask_app:app',
    ],
    folder: scratchFolder('gunicorn'),
    ready: /Booting worker/,
  });
  tollgate = await Installation.start({
    env: { FLASK_TOKEN: 'token-of-the-upstream' },
    config: {
      scopes: { 'reports.read': {} },
      plans: { free: { billing: 'free' } },
      upstreams: { flask: { urls: [gunicorn.url], headers: { 'X-Token': '${FLASK_TOKEN}' } } },
      routes: [
        { path: '/', upstream: 'flask' },
        { path: '/shop', upstream: 'flask', stripPrefix: true },
        { path: '/users/{id}/reports', upstream: 'flask', scopes: ['reports.read'] },
      ],
    },
  });
  key = (await tollgate.createKey()).rawKey;
  scopedKey = (await tollgate.createKey({ scopes: ['reports.read'] })).rawKey;
});
afterAll(async () => {
  await gunicorn?.stop();
  await Promise.all([tollgate?.close(), gunicorn?.close()]);
});

test.each(['', '/shop'])('redirects below "%s" lead back through the gateway', async (prefix) => {
  const slash = await tollgate.call(`${prefix}/items?page=2`, { key });
  expect([slash.status, slash.headers.location]).toEqual([308, `${tollgate.url}${prefix}/items/?page=2`]);
  expect((await tollgate.call(`${prefix}/latest`, { key })).headers.location).toBe(`${prefix}/items/9`);
  const created = await tollgate.call(`${prefix}/items/`, { key, body: { name: 'Tea' } });
  expect([created.status, created.json, created.headers.location]).toEqual([
    201,
    { name: 'Tea' },
    `${tollgate.url}${prefix}/items/7`,
  ]);
});

test('a header that WSGI folds into the name of one of ours does not reach the application', async () => {
  const headers = { X_Token: 'forged', Tollgate_Account: 'acct_forged', X_HTTP_Method_Override: 'DELETE' };
  const { json, text } = await tollgate.call('/echo', { key, headers });
  expect(json.headers['X-Token']).toBe('token-of-the-upstream');
  expect(text).not.toMatch(/forged|DELETE/);
});

test('a chunked body arrives whole', async () => {
  const { json } = await tollgate.call('/echo', {
    key,
    body: 'in chunks',
    headers: { 'transfer-encoding': 'chunked' },
  });
  expect(json.body).toBe('in chunks');
});

test('whatever spelling Flask serves as a report needs the scope', async () => {
  const spell = (c) =>
    c === '/'
      ? fc.constantFrom('/', '/', '/', '//', '%2F', '%2f')
      : fc.constantFrom(c, c, c, `%${c.charCodeAt(0).toString(16)}`);
  const spelling = fc
    .tuple(...[...'users/7/reports'].map(spell), fc.constantFrom('', '', '.json', '%2Ejson', '/', '?x=1'))
    .map((parts) => `/${parts.join('')}`);
  let served = 0;
  for (const path of fc.sample(spelling, { seed: 14, numRuns: 120 })) {
    if ((await send(gunicorn.url, path)).json?.reports === undefined) continue;
    served++;
    expect([path, (await tollgate.call(path, { key })).error]).toEqual([
      path,
      expect.stringMatching(/insufficient_scope|invalid_request/),
    ]);
  }
  expect(served).toBeGreaterThan(20);
  expect((await tollgate.call('/users/7/reports.json', { key: scopedKey })).json).toEqual({ reports: '7' });
  expect((await tollgate.call('/users/7', { key })).json).toEqual({ user: '7' });
});

test('a connection that carried a POST is used again', async () => {
  const post = async () => (await tollgate.call('/echo', { key, body: 'pay' })).json.port;
  const ports = [];
  await until(async () => ports.push(await post()) > new Set(ports).size);
  expect(ports).not.toContain(undefined);
});
