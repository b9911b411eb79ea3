import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createGzip, gzipSync } from 'node:zlib';
import Anthropic from '@anthropic-ai/sdk';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { send, until } from '@tollgate/testing';
import OpenAI from 'openai';
import WebSocket from 'ws';
import { head, rawConnection } from '../gate/raw-http.ts';
import { ASK, CHAT, inputEstimate, inputHold, startFixture, USUAL_COST } from './fixture.ts';
import {
  CHAT_USAGE,
  chunk,
  completion,
  messageDelta,
  messageStart,
  openStream,
  sendJson,
  TEXT,
  usageChunk,
} from './model-api.ts';

const STREAM = { ...ASK, stream: true };
const JSON_TYPE = { 'content-type': 'application/json' };
let fixture, tollgate, customer, manually;

beforeAll(async () => ({ tollgate, customer, manually } = fixture = await startFixture()));
afterAll(() => fixture?.close());

const failure = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );
const outcome = ({ status, json }) => [status, json?.error?.code ?? json?.error];

describe('the SDKs', () => {
  test.concurrent(
    'OpenAI: chats, responses, embeddings and models work, and cached tokens are charged once',
    async () => {
      const { openai, expectSpent, upstreamRequests } = await customer({ credit: 100_000 });
      expect((await openai.chat.completions.create(ASK)).choices[0].message.content).toBe(TEXT);
      const hidden = await Array.fromAsync(await openai.chat.completions.create(STREAM));
      expect(hidden.map(({ choices }) => choices[0].delta.content).join('')).toBe(TEXT);
      const asked = await openai.chat.completions.create({ ...STREAM, stream_options: { include_usage: true } });
      expect((await Array.fromAsync(asked)).at(-1).usage).toEqual(CHAT_USAGE);

      const input = { model: 'small-1', input: 'Count.' };
      expect((await openai.responses.create(input)).output_text).toBe(TEXT);
      expect((await Array.fromAsync(await openai.responses.create({ ...input, stream: true }))).at(-1).type).toBe(
        'response.completed',
      );
      expect(
        (await openai.embeddings.create({ model: 'embed', input: 'Count.', encoding_format: 'float' })).data,
      ).toHaveLength(500);
      expect((await openai.models.list()).data).toEqual([{ id: 'small-1' }]);

      await expectSpent(5 * USUAL_COST + 0.1);
      expect(upstreamRequests()[0].headers).toMatchObject({
        authorization: 'Bearer upstream-secret',
        'accept-encoding': 'identity',
      });
    },
  );

  test.concurrent('Anthropic: messages work, streamed or not, under our request id', async () => {
    const { anthropic, expectSpent, upstreamRequests } = await customer();
    const { data, request_id: requestId } = await anthropic.messages.create(ASK).withResponse();
    expect([data.content[0].text, requestId]).toEqual([TEXT, upstreamRequests()[0].headers['x-request-id']]);
    expect(await anthropic.messages.stream(ASK).finalText()).toBe(TEXT);
    await expectSpent(2 * USUAL_COST);
  });

  test.concurrent('they show our message, code and request id, and do not retry what cannot succeed', async () => {
    const { openai, anthropic, attempts, upstreamRequests } = await customer({ credit: 5 });
    const needed = String(Number((20 + inputHold(ASK)).toFixed(6)));
    const ours = await failure(openai.chat.completions.create(ASK));
    expect(ours).toMatchObject({
      status: 402,
      code: 'insufficient_credits',
      message: expect.stringContaining(`needs up to ${needed} minor units of USD`),
      requestID: expect.stringMatching(/^\w{32}$/),
    });
    const theirs = await failure(anthropic.messages.create({ ...ASK, model: 'large' }));
    expect(theirs).toBeInstanceOf(Anthropic.BadRequestError);
    expect(theirs.error).toEqual({
      type: 'error',
      error: {
        type: 'invalid_request_error',
        code: 'model_not_priced',
        message: 'The model "large" has no price on this plan.',
      },
      request_id: theirs.requestID,
    });
    expect(await failure(openai.chat.completions.create({ ...ASK, model: 'embed' }))).toMatchObject({
      code: 'model_not_priced',
    });
    expect(await failure(openai.files.list())).toBeInstanceOf(OpenAI.NotFoundError);
    expect(await failure(openai.withOptions({ apiKey: 'wrong' }).models.list())).toMatchObject({
      status: 401,
      code: 'unknown_key',
    });
    expect([attempts, upstreamRequests()]).toEqual([[402, 400, 400, 404, 401], []]);
  });

  test.concurrent('a quota of tokens refuses once, and is not slept on until tomorrow', async () => {
    const { openai, attempts } = await customer({ plan: 'daily' });
    await openai.chat.completions.create(ASK);
    const error = await failure(openai.chat.completions.create(ASK));
    expect([error.code, error.headers.get('x-should-retry'), attempts]).toEqual([
      'quota_exceeded',
      'false',
      [200, 429],
    ]);
  });

  test.concurrent('credit that another call holds is retried, and then succeeds', async () => {
    const { openai, open, attempts, expectSpent } = await customer({ credit: 30 });
    const first = await open(CHAT, ASK);
    const second = openai.chat.completions.create(ASK, { maxRetries: 20 });
    await until(() => attempts.includes(429));
    sendJson(first.upstream, completion(CHAT_USAGE));
    await second;
    await expectSpent(2 * USUAL_COST);
  });

  test.concurrent('they throw when a revocation ends a stream, also in the middle of an event', async () => {
    const { openai, anthropic, revoke, expectSpent } = await customer();
    const calls = [
      [(options) => openai.chat.completions.create(STREAM, options), `${chunk('four')}data: {"cho`],
      [
        (options) => anthropic.messages.create(STREAM, options),
        `${messageStart}${messageDelta('x'.repeat(12))}event: cont`,
      ],
    ];
    const streams = [];
    for (const [create, start] of calls) {
      const { options, upstream } = manually();
      const [stream] = await Promise.all([
        create(options),
        upstream().then((response) => openStream(response).write(start)),
      ]);
      streams.push(failure(Array.fromAsync(stream)));
    }
    await revoke();
    const [ours, theirs] = await Promise.all(streams);
    expect(ours).toMatchObject({ code: 'key_revoked', message: expect.stringContaining('was revoked') });
    expect(theirs.error.error).toMatchObject({ type: 'authentication_error', code: 'key_revoked' });
    await expectSpent(inputEstimate(STREAM) + 1 + 0.46 + 3);
  });

  test.concurrent.each([
    ['breaks off', (response) => response.write(chunk('four'), () => response.destroy()), 'upstream_unavailable'],
    ['falls silent', (response) => response.write(chunk('four')), 'upstream_timeout'],
  ])('they throw when the upstream %s', async (_what, act, code) => {
    const { openai, expectSpent } = await customer();
    const { options, upstream } = manually();
    const hasty = openai.withOptions({ baseURL: `${tollgate.url}/hasty` });
    const [stream] = await Promise.all([
      hasty.chat.completions.create(STREAM, options),
      upstream().then((response) => act(openStream(response))),
    ]);
    expect(await failure(Array.fromAsync(stream))).toMatchObject({ code });
    await expectSpent(inputEstimate(STREAM) + 1);
  });
});

describe('holds', () => {
  test.concurrent(
    'a hold keeps other calls from its credit, flat ones too, and gives way to the true cost',
    async () => {
      const { open, call, expectSpent } = await customer({ credit: 30, plan: 'perCall' });
      const first = await open(CHAT, ASK);
      await expectSpent(0.5, 20 + inputHold(ASK));
      const second = await call(CHAT, ASK);
      expect([...outcome(second), second.headers['retry-after']]).toEqual([429, 'credit_held', '1']);
      expect(outcome(await call('/extract'))).toEqual([429, 'credit_held']);
      sendJson(first.upstream, completion({ prompt_tokens: 0, completion_tokens: 40 }));
      await expectSpent(40.5);
      expect(outcome(await call(CHAT, ASK))).toEqual([402, 'insufficient_credits']);
    },
  );

  test.concurrent("a key's spend limit counts the hold", async () => {
    const { call, expectSpent } = await customer({ spendLimit: { amountMinor: 25, per: 'day' } });
    expect([outcome(await call(CHAT, ASK)), outcome(await call(CHAT, ASK))]).toEqual([
      [200, undefined],
      [402, 'spend_limit_reached'],
    ]);
    await expectSpent(USUAL_COST);
  });

  test.concurrent.each([
    ['a 429 with usage', 429, CHAT_USAGE, 0],
    ['a 500', 500, undefined, 0],
    ['a 400 without usage', 400, undefined, 0.5],
    ['a 400 with usage', 400, CHAT_USAGE, 0.5 + USUAL_COST],
    ['a reported zero', 200, { prompt_tokens: 0, completion_tokens: 0 }, 0.5],
  ])('%s costs what it should, and leaves nothing held', async (_what, status, usage, cost) => {
    const { open, call, expectSpent } = await customer({ plan: 'perCall' });
    const first = await open(CHAT, ASK);
    sendJson(first.upstream, completion(usage), status);
    await until(() => first.closed);
    // A later charge shows that billing has caught up.
    await call('/extract');
    await expectSpent(cost + 2);
    expect(first.status).toBe(status);
  });

  test.concurrent("a fractional price that a route's cost makes whole is exact", async () => {
    const { call, expectSpent } = await customer({ credit: 58, plan: 'fractions' });
    const statuses = [];
    for (const query of ['', '?status=500', '', '']) statuses.push((await call(`/hundredfold/echo${query}`)).status);
    expect(statuses).toEqual([200, 500, 200, 402]);
    await expectSpent(58);
  });

  test('a test key is measured, and never priced', async () => {
    const { call, accountId, expectSpent } = await customer({ credit: 2, environment: 'test' });
    expect((await call(CHAT, { ...ASK, model: 'large' })).status).toBe(200);
    await expectSpent(0);
    const series = () =>
      tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage/series?groupBy=model&environment=test`);
    const { points } = await until(async () => {
      await tollgate.advanceClock(30_000);
      return (await series()).points.some(({ model }) => model) && series();
    });
    expect(points).toMatchObject([{ model: 'large', costExact: '0', meters: { input_tokens: 40, tokens: 107 } }]);
  });
});

describe('a caller who leaves', () => {
  test.concurrent('a stream is charged its usage if that comes at once', async () => {
    const { open, expectSpent } = await customer();
    const stream = await open(CHAT, STREAM);
    openStream(stream.upstream).write(chunk('four'));
    await until(() => stream.received);
    stream.leave();
    await until(() => stream.closed);
    stream.upstream.end(usageChunk);
    await expectSpent(USUAL_COST);
  });

  test.concurrent.each([
    ['before it begins', 0, 0],
    ['after three tokens', 3, 3],
    ['after more than its hold', 50, 20],
  ])('a stream %s has it cancelled and estimated, and gets its slot back', async (_what, sent, charged) => {
    const { open, call, expectSpent } = await customer({ plan: 'single' });
    const stream = await open(CHAT, STREAM);
    if (sent > 0) openStream(stream.upstream).write(chunk('four').repeat(sent));
    expect(outcome(await call(CHAT, ASK))).toEqual([429, 'too_many_concurrent']);
    stream.leave();
    await once(stream.upstream, 'close');
    await expectSpent(inputEstimate(STREAM) + charged);
    expect((await call(CHAT, ASK)).status).toBe(200);
  });

  test.concurrent.each([
    [CHAT, (response) => sendJson(response, completion(CHAT_USAGE)), USUAL_COST],
    ['/extract', (response) => sendJson(response, {}, 200, { 'x-pages': '7' }), 3.5],
    ['/count', (response) => sendJson(response, { text: 'x'.repeat(5e6), usage: { words: 8 } }), 2],
  ])('%s before a whole reply is charged for it all the same', async (path, answer, cost) => {
    const { open, expectSpent } = await customer();
    const [call, stream] = [await open(path, ASK), await open(CHAT, STREAM)];
    call.leave();
    // The reply comes later than a stream is waited for.
    stream.leave();
    await once(stream.upstream, 'close');
    answer(call.upstream);
    await expectSpent(cost + inputEstimate(STREAM));
  });

  test.concurrent('a stream finds its estimate in the request log, beside a call that was measured', async () => {
    const { open, call } = await customer({ plan: 'perCall' });
    await call(CHAT, ASK);
    (await open(CHAT, STREAM)).leave();
    const logged = async () => (await call('/v1/usage/requests')).data.requests;
    await until(async () => (await logged()).length === 2);
    expect(await logged()).toMatchObject([
      {
        status: 499,
        model: 'small-1',
        estimated: true,
        costExact: String(Number((0.5 + inputEstimate(STREAM)).toFixed(6))),
      },
      { status: 200, model: 'small-1', estimated: false, costExact: '7.96', meters: { cached_input_tokens: 60 } },
    ]);
  });

  test.concurrent('a reply that never comes pays nothing, once the timeout is over', async () => {
    const { open, expectSpent } = await customer();
    const call = await open('/hasty/chat/completions', ASK);
    call.leave();
    await once(call.upstream, 'close');
    await expectSpent(0);
  });

  test.concurrent.each([
    ['holding back its body', (socket) => socket.destroy()],
    ['sending too much of a body', (socket) => socket.write(`2300000\r\n${' '.repeat(0x2300000)}`)],
  ])('after %s cannot cut off the usage at the end of a reply', async (_what, leave) => {
    const { key, expectSpent } = await customer();
    const name = randomUUID();
    const request = head('GET /count', `X-Api-Key: ${key}`, `X-Manual: ${name}`, 'Transfer-Encoding: chunked');
    const connection = rawConnection(tollgate.url, `${request}1\r\n \r\n`);
    const upstream = await until(() => fixture.api.manual.get(name));
    upstream.writeHead(200, JSON_TYPE).write('{"text":"all of it",');
    await connection.waitFor('all of it');
    leave(connection.socket);
    await until(() => connection.closed);
    await expectSpent(0, 10);
    upstream.end('"usage":{"words":8}}');
    await expectSpent(2);
  });

  test.concurrent('by revoking its key cannot cut off the usage at the end of a reply', async () => {
    const { open, revoke, expectSpent } = await customer();
    const call = await open('/count', {});
    call.upstream.writeHead(200, JSON_TYPE).write('{"text":"all of it",');
    await until(() => call.received);
    await revoke();
    await until(() => call.closed);
    call.upstream.end('"usage":{"words":8}}');
    await expectSpent(2);
  });
});

describe('reading usage', () => {
  test.concurrent("an operator's meters come from a header and from JSON, also under a format suffix", async () => {
    const { call, expectSpent } = await customer();
    for (const path of ['/extract', '/extract.json', '/count']) expect((await call(path)).status).toBe(200);
    expect((await call(`${CHAT}.json`, ASK)).status).toBe(200);
    await expectSpent(1.5 + 1.5 + 5 + USUAL_COST);
  });

  test.concurrent(
    'a large compressed reply passes as it is, and its caller cannot ask for one that is unreadable',
    async () => {
      const { call, expectSpent } = await customer();
      const { options, upstream } = manually();
      const bytes = gzipSync(
        JSON.stringify({ data: Array.from({ length: 300_000 }, Math.random), usage: { words: 8 } }),
        { level: 1 },
      );
      const reply = call('/count', undefined, {
        headers: { ...options.headers, 'accept-encoding': 'gzip, lzma', range: 'bytes=0-99' },
      });
      const response = await upstream();
      response.writeHead(200, { ...JSON_TYPE, 'content-encoding': 'gzip', 'content-length': bytes.length }).end(bytes);
      expect((await reply).bytes.equals(bytes)).toBe(true);
      expect([response.req.headers['accept-encoding'], response.req.headers.range]).toEqual(['gzip', undefined]);
      await expectSpent(2);
    },
  );

  test.concurrent('a compressed stream reaches its caller event by event, without the usage chunk', async () => {
    const { open, expectSpent } = await customer();
    const stream = await open(CHAT, STREAM);
    const gzip = createGzip();
    gzip.pipe(openStream(stream.upstream, { 'content-encoding': 'gzip' }));
    gzip.write(chunk('four'), () => gzip.flush());
    await until(() => stream.received === chunk('four'));
    gzip.end(`${usageChunk}data: [DONE]\n\n`);
    await until(() => stream.closed);
    expect(stream.received).toBe(`${chunk('four')}data: [DONE]\n\n`);
    await expectSpent(USUAL_COST);
  });

  test.concurrent('a success without usage is estimated or counts as zero, and the operator is told', async () => {
    const { open, expectSpent } = await customer();
    for (const path of [CHAT, '/extract']) sendJson((await open(path, ASK)).upstream, completion(undefined));
    await expectSpent(inputEstimate(ASK) + 3);
    const listed = async () => (await tollgate.adminOrThrow('GET', '/unreadable-usage')).meters;
    await until(async () => (await listed()).length >= 3);
    expect((await listed()).map(({ route, meter, calls }) => `${route} ${meter} ${calls}`).sort()).toEqual([
      '/extract pages 1',
      '/v1 input_tokens 1',
      '/v1 output_tokens 1',
    ]);
    expect(await fixture.metric('tollgate_unreadable_usage_total{route="/extract",meter="pages"}')).toBe(1);
  });
});

describe('slots, WebSockets and /verify', () => {
  test.concurrent('a caller with one slot can call again at once, however the last call ended', async () => {
    const { call } = await customer({ plan: 'single' });
    for (const [path, body, status] of Array(5)
      .fill([
        [CHAT, ASK, 200],
        [CHAT, STREAM, 200],
        ['/echo', {}, 200],
        ['/echo?status=503', {}, 503],
      ])
      .flat())
      expect((await call(path, body)).status).toBe(status);
  });

  test.concurrent(
    'a WebSocket holds a slot while it is open, /verify takes none, and a metered route refuses both',
    async () => {
      const { key, call } = await customer({ plan: 'single' });
      const connect = (path) => new WebSocket(tollgate.url + path, { headers: { 'x-api-key': key } });
      const verify = (path) =>
        send(tollgate.adminUrl, '/verify', { key, headers: { 'x-forwarded-method': 'POST', 'x-forwarded-uri': path } });
      expect((await verify('/echo')).status).toBe(200);
      const socket = connect('/echo');
      await once(socket, 'open');
      expect([outcome(await call('/echo')), (await verify('/echo')).status]).toEqual([
        [429, 'too_many_concurrent'],
        200,
      ]);
      socket.close();
      await until(async () => (await call('/echo')).status === 200);

      for (const path of [CHAT, '/extract', '/extract.json']) {
        expect((await once(connect(path), 'error'))[0].message).toContain('400');
        expect((await verify(path)).json).toMatchObject({
          error: 'not_found',
          message: expect.stringContaining('public port'),
        });
      }
    },
  );
});

describe('request bodies', () => {
  test.concurrent.each([
    [CHAT, (code) => ({ error: { code, message: expect.any(String), type: 'invalid_request_error', param: null } })],
    ['/v1/messages', (code) => ({ type: 'error', error: { code, message: expect.any(String) } })],
  ])('a bad one for %s is refused in its own shape, and costs nothing', async (path, shape) => {
    const { call, expectSpent, upstreamRequests } = await customer({ plan: 'perCall' });
    const good = JSON.stringify(ASK);
    const cases = [
      ['', {}],
      ['model=small-1', {}],
      [`{"a":${'['.repeat(1e6)}`, {}],
      ['{"model":"small-1","model":"large"}', {}],
      ['{"model":"small-1","MAX_TOKENS":9999}', {}],
      [good, { 'content-type': 'application/x-www-form-urlencoded' }],
      [good, { 'content-type': 'application/json; charset=utf-7' }],
      [good, { 'content-type': ['application/json', 'multipart/form-data'] }],
      [good, { 'x-http-method-override': 'GET' }],
      [gzipSync(good), { 'content-encoding': 'gzip' }],
      [good, { 'content-length': 33 * 2 ** 20 }, 413, 'body_too_large'],
      [good.padEnd(33 * 2 ** 20), { 'transfer-encoding': 'chunked' }, 413, 'body_too_large'],
    ];
    for (const [body, headers, status = 400, code = 'invalid_request'] of cases)
      expect(await call(path, body, { headers: { ...JSON_TYPE, ...headers } })).toMatchObject({
        status,
        json: shape(code),
      });
    expect(upstreamRequests()).toEqual([]);
    await call('/extract');
    await expectSpent(2);
  });

  test.concurrent('a large one in chunks arrives whole, and is asked for only once its key is known', async () => {
    const { key, call, upstreamRequests } = await customer({ credit: 5_000 });
    const body = { ...STREAM, image: 'é\n'.repeat(1e6) };
    expect((await call(CHAT, body, { headers: { 'transfer-encoding': 'chunked' } })).status).toBe(200);
    expect(
      JSON.stringify(upstreamRequests()[0].body) ===
        JSON.stringify({ ...body, stream_options: { include_usage: true } }),
    ).toBe(true);

    const ask = (as) =>
      rawConnection(
        tollgate.url,
        head(`POST ${CHAT}`, `X-Api-Key: ${as}`, 'Expect: 100-continue', 'Content-Length: 99'),
      );
    const [known, unknown] = [ask(key), ask('wrong')];
    await Promise.all([known.waitFor('100 Continue'), unknown.waitFor('unknown_key')]);
    expect(unknown.received).not.toContain('Continue');
    for (const { socket } of [known, unknown]) socket.destroy();
  });

  test('one account cannot fill the memory for bodies, and all of it comes back', async () => {
    const [greedy, other] = [await customer(), await customer()];
    const size = 32 * 2 ** 20;
    const half = Buffer.alloc(size - 1, ' ');
    const uploads = Array.from({ length: 4 }, () =>
      rawConnection(tollgate.url, head(`POST ${CHAT}`, `X-Api-Key: ${greedy.key}`, `Content-Length: ${size}`)),
    );
    for (const { socket } of uploads) socket.write(half);
    await until(async () => (await fixture.metric('tollgate_buffered_request_bytes')) === 4 * size);
    expect([outcome(await greedy.call(CHAT, ASK)), (await other.call(CHAT, ASK)).status]).toEqual([
      [429, 'too_many_concurrent'],
      200,
    ]);
    for (const { socket } of uploads) socket.destroy();
    await until(async () => (await fixture.metric('tollgate_buffered_request_bytes')) === 0);
  });
});

test('after all of that, no call holds anything, and nothing failed inside the gateway', async () => {
  await until(async () => (await fixture.metric('tollgate_open_holds')) === 0);
  expect(tollgate.logs).not.toContain('A request failed');
});
