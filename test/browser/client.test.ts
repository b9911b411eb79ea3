import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { createAdminClient, createClient, TollgateError } from '@tollgate/client';
import { createSession } from '@tollgate/client/browser';
import { CHECKOUT, until } from '@tollgate/testing';
import { MINUTE, ORIGIN, useSetting } from './setting.ts';

const it = useSetting({ config: () => ({ errors: { session_network_mismatch: 'MOVED' } }) });
afterEach(() => void jest.restoreAllMocks());

describe('the browser client', () => {
  /** Its `fetch` adds what a browser and a proxy would. */
  async function visit(options = {}) {
    const site = await it.site();
    const visitor = { site, address: site.address, sent: [], arrived: async (_request) => {} };
    const challenge = jest.fn(({ action, cData }) =>
      it.turnstile.solve({ hostname: 'shop.example.com', action, cdata: cData }),
    );
    const session = createSession({
      baseUrl: `${it.tollgate.url}/`,
      publishableKey: site.rawKey,
      challenge,
      renewOn: ['MOVED'],
      async fetch(request) {
        request.headers.set('origin', ORIGIN);
        request.headers.set('x-forwarded-for', visitor.address);
        const response = await fetch(request);
        visitor.sent.push(`${new URL(request.url).pathname} ${response.status}`);
        await visitor.arrived(request);
        return response;
      },
      ...options,
    });
    return Object.assign(visitor, { session, challenge });
  }
  const postFive = (session) =>
    Promise.all(
      [...'abcde'].map(async (body) => (await (await session.fetch('/events', { method: 'POST', body })).json()).body),
    );

  test.each([
    ['its token has expired', () => it.tollgate.advanceClock(16 * MINUTE)],
    ['the refresh window has closed', () => it.tollgate.advanceClock(481 * MINUTE)],
    ['the network has changed', (visitor) => (visitor.address = '192.0.2.9')],
  ])('mints once for all calls at first, and once more when %s', async (_, change) => {
    const visitor = await visit();
    expect(await postFive(visitor.session)).toEqual([...'abcde']);
    expect(visitor.challenge).toHaveBeenCalledTimes(1);
    await change(visitor);
    const seen = it.upstream.seen.length;
    expect(await postFive(visitor.session)).toEqual([...'abcde']);
    expect(visitor.challenge).toHaveBeenCalledTimes(2);
    expect(it.upstream.seen).toHaveLength(seen + 5);
  });

  test('keeps the new token when a refusal of the old one comes late', async () => {
    const visitor = await visit();
    await visitor.session.token();
    await it.tollgate.advanceClock(16 * MINUTE);
    const held = Promise.withResolvers();
    visitor.arrived = ({ url }) => url.endsWith('/slow') && held.promise;
    const slow = visitor.session.fetch('/events/slow');
    await until(() => visitor.sent.includes('/events/slow 401'));
    await visitor.session.fetch('/events');
    held.resolve();
    expect((await slow).status).toBe(200);
    expect(visitor.challenge).toHaveBeenCalledTimes(2);
  });

  test('sends no token that has expired by its own clock, which is hours off', async () => {
    await it.tollgate.advanceClock(180 * MINUTE);
    const { session, sent } = await visit();
    await session.fetch('/events');
    await session.fetch('/events');
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 15 * MINUTE);
    await session.fetch('/events');
    expect(sent).toEqual(['/v1/session 200', '/events 200', '/events 200', '/v1/session 200', '/events 200']);
  });

  test('repeats a call only once', async () => {
    const visitor = await visit();
    let networks = 0;
    visitor.arrived = () => (visitor.address = `172.16.${networks++}.1`);
    expect((await visitor.session.fetch('/events')).status).toBe(403);
    expect(visitor.sent).toEqual(['/v1/session 200', '/events 403', '/v1/session 200', '/events 403']);
  });

  test("does not repeat a call for the upstream's own error of the same name", async () => {
    it.upstream.handlers.own = (_, response) => response.writeHead(401).end('{"error":"session_expired"}');
    const { session, sent } = await visit();
    const response = await session.fetch(
      new Request(`${it.tollgate.url}/events/own`, { method: 'POST', body: 'once' }),
    );
    expect(await response.json()).toEqual({ error: 'session_expired' });
    expect(sent).toEqual(['/v1/session 200', '/events/own 401']);
  });

  test('fails all waiting calls with the cause of a failed mint, and tries again at the next', async () => {
    const { session, challenge } = await visit();
    challenge.mockReturnValueOnce('forged').mockRejectedValueOnce(new Error('The widget was blocked'));
    const errors = await Promise.all([1, 2].map(() => session.fetch('/events').catch((error) => error)));
    expect(errors[0]).toBeInstanceOf(TollgateError);
    expect(errors.map(({ status, code }) => `${status} ${code}`)).toEqual(Array(2).fill('403 turnstile_verify_failed'));
    await expect(session.fetch('/events')).rejects.toThrow('The widget was blocked');
    expect((await session.fetch('/events')).status).toBe(200);
  });

  test('lets one call be aborted during the challenge while another goes on', async () => {
    const { session, challenge } = await visit();
    const [solved, solve] = [Promise.withResolvers(), challenge.getMockImplementation()];
    challenge.mockImplementationOnce((options) => solved.promise.then(() => solve(options)));
    const controller = new AbortController();
    const [aborted, other] = [session.fetch('/events', { signal: controller.signal }), session.fetch('/events')];
    controller.abort();
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
    solved.resolve();
    expect((await other).status).toBe(200);
  });

  test('sends its token to no other origin', async () => {
    const { session, sent } = await visit();
    const { url } = it.upstream;
    for (const input of [url, url.replace('http:', ''), new URL(url), new Request(url)]) {
      await expect(session.fetch(input)).rejects.toThrow('This session is for');
    }
    await expect(session.webSocket(url.replace('http', 'ws'))).rejects.toThrow('This session is for');
    expect(sent).toEqual([]);
  });
});

describe('the management client', () => {
  async function customer() {
    const { rawKey } = await it.tollgate.createKey({ name: 'Root', scopes: ['keys.read', 'keys.write', 'usage.read'] });
    jest.replaceProperty(process, 'env', { TOLLGATE_KEY: `${rawKey}\n`, TOLLGATE_URL: `${it.tollgate.url}/` });
    return createClient();
  }

  test('reads its key from the environment, and creates, pages through and revokes keys', async () => {
    const client = await customer();
    const creation = { body: { name: 'Worker' }, idempotencyKey: 'once' };
    const { keyId, rawKey } = await client.call('POST /v1/api-keys', creation);
    expect((await client.call('POST /v1/api-keys', creation)).keyId).toBe(keyId);
    const listed = await Array.fromAsync(client.each('GET /v1/api-keys', { query: { limit: 1 } }));
    expect(listed.map(({ name }) => name).sort()).toEqual(['Root', 'Worker']);

    await client.call('DELETE /v1/api-keys/{keyId}', { params: { keyId } });
    await expect(createClient({ key: rawKey }).call('GET /v1/usage')).rejects.toMatchObject({
      name: 'TollgateError',
      status: 401,
      code: 'key_revoked',
      message: expect.stringContaining('revoked'),
      requestId: expect.any(String),
    });
  });

  test('downloads CSV', async () => {
    const client = await customer();
    const input = { query: { format: 'csv', groupBy: ['key', 'route'] } };
    expect(await (await client.download('GET /v1/usage/series', input)).text()).toMatch(/key.*,route/);
    await expect(client.call('GET /v1/usage/series', input)).rejects.toThrow('Use download()');
  });

  test('keeps a path parameter inside its segment', async () => {
    const client = await customer();
    const read = (keyId) => client.call('GET /v1/api-keys/{keyId}', { params: { keyId } });
    for (const keyId of [undefined, '', '..']) await expect(read(keyId)).rejects.toThrow('needs params.keyId');
    await expect(read('?limit=1')).rejects.toMatchObject({ code: 'not_found' });
  });

  test('says what is wrong with its settings, and quotes no secret', async () => {
    jest.replaceProperty(process, 'env', {});
    expect(() => createClient()).toThrow('Pass key, or set TOLLGATE_KEY.');
    expect(() => createClient({ key: 'k' })).toThrow('TOLLGATE_URL');
    expect(() => createClient({ key: 'one\ntwo' })).toThrow(
      /^key \(TOLLGATE_KEY\) has a space or an odd character in it.$/,
    );
    await expect(createClient({ key: 'k', baseUrl: it.upstream.url }).call('GET /v1/usage')).rejects.toMatchObject({
      code: 'unexpected_response',
    });
  });

  test('serves the operator too', async () => {
    const admin = createAdminClient({ baseUrl: it.tollgate.adminUrl, token: it.tollgate.env.TOLLGATE_ADMIN_TOKEN });
    const params = await admin.call('POST /admin/v1/accounts', { body: { name: 'Ada', email: 'ada@example.com' } });
    expect((await admin.call('GET /admin/v1/accounts/{accountId}', { params })).name).toBe('Ada');
  });

  test('has types that take right calls and refuse wrong ones', () => {
    const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2022 --skipDefaultLibCheck'.split(' ');
    const args = [...flags, join(import.meta.dirname, 'typed-usage.ts')];
    const { status, stdout } = spawnSync(join(CHECKOUT, 'node_modules/.bin/tsc'), args, { encoding: 'utf8' });
    expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
  });
});
