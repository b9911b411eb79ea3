import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { readableEncodings } from './content-coding.ts';
import { JsonObject } from './json/json-object.ts';
import { OperatorMeterReader, operatorMetersOf } from './operator-meters.ts';
import { PROTOCOLS } from './protocols/protocols.ts';
import { ResponseReader } from './response-reader.ts';

const OPERATIONS = [...PROTOCOLS.openai.operations, ...PROTOCOLS.anthropic.operations];
const WHOLE = { success: true, complete: true };
const CUT = { success: true, complete: false };

const events = (...all) =>
  all.map((one) => `${one.type ? `event: ${one.type}\n` : ''}data: ${JSON.stringify(one)}\n\n`).join('');
const delta = (content, usage = null) => ({ choices: [{ index: 0, delta: { content } }], usage });
const tokens = (input, cached, written, output) => ({
  input_tokens: input,
  cached_input_tokens: cached,
  cache_write_tokens: written,
  output_tokens: output,
  tokens: input + cached + written + output,
});

/** The request has 100 bytes, so its input is estimated at 25 tokens. */
function readerFor(path, fields) {
  const body = JsonObject.parse(Buffer.from(JSON.stringify({ model: 'm', ...fields }).padEnd(100)));
  return OPERATIONS.find((one) => one.path === path).read(body, { allowStateful: false }).reader;
}

async function pass(reader, chunks, { end = WHOLE, ...format } = {}) {
  const sent = [];
  const errors = [];
  const sink = { write: (chunk) => sent.push(chunk), pause() {}, resume() {}, fail: (error) => errors.push(error) };
  const response = new ResponseReader([reader], { eventStream: false, editable: true, ...format }, sink);
  for (const chunk of chunks) response.write(Buffer.from(chunk));
  await new Promise((done) => response.end(end.complete, done));
  const { takesEvent } = response;
  response.close();
  return { ...reader.measure(end), sent: Buffer.concat(sent).toString('latin1'), takesEvent, errors };
}

const CHAT_USAGE = {
  prompt_tokens: 100,
  completion_tokens: 7,
  prompt_tokens_details: { cached_tokens: 60, cache_write_tokens: 10 },
};
const RESPONSE_USAGE = {
  input_tokens: 100,
  output_tokens: 7,
  input_tokens_details: { cached_tokens: 60 },
  output_tokens_details: { reasoning_tokens: 5 },
};
const MESSAGE_USAGE = {
  input_tokens: 30,
  cache_read_input_tokens: 60,
  cache_creation_input_tokens: 10,
  output_tokens: 7,
};
const DECOY = 'é"usage":{"prompt_tokens":0}\n\ndata: {"usage":{"output_tokens":0}}\\';
const USAGE_CHUNK = events({ choices: [], usage: CHAT_USAGE });
const CHAT_STREAM = `: hello\n\n${events({ choices: [], usage: null }, delta(DECOY))}${USAGE_CHUNK}data: [DONE]\n\n`;
const MESSAGE_START = { type: 'message_start', message: { usage: { ...MESSAGE_USAGE, output_tokens: 1 } } };
const textDelta = (text) => ({ type: 'content_block_delta', delta: { type: 'text_delta', text } });
const STREAM = { stream: true };

const REPLIES = [
  [
    'a chat',
    '/chat/completions',
    {},
    JSON.stringify({ choices: [{ message: { content: DECOY } }], usage: CHAT_USAGE }),
    tokens(30, 60, 10, 7),
  ],
  [
    'a chat stream whose usage we asked for',
    '/chat/completions',
    STREAM,
    CHAT_STREAM,
    tokens(30, 60, 10, 7),
    USAGE_CHUNK,
  ],
  [
    'a chat stream whose caller asked for it',
    '/chat/completions',
    { ...STREAM, stream_options: { include_usage: true } },
    CHAT_STREAM,
    tokens(30, 60, 10, 7),
  ],
  [
    'a chat stream with usage on every chunk',
    '/chat/completions',
    STREAM,
    events(...[1, 2, 3].map((count) => delta('word', { prompt_tokens: 9, completion_tokens: count })), delta('')),
    tokens(9, 0, 0, 3),
  ],
  [
    'a response',
    '/responses',
    {},
    JSON.stringify({ usage: RESPONSE_USAGE, output: [{ content: [{ text: DECOY }] }] }),
    tokens(40, 60, 0, 7),
  ],
  [
    'a response stream',
    '/responses',
    STREAM,
    events(
      { type: 'response.created', response: { usage: null } },
      { type: 'response.output_text.delta', delta: DECOY },
      { type: 'response.incomplete', response: { error: null, usage: RESPONSE_USAGE } },
    ),
    tokens(40, 60, 0, 7),
  ],
  [
    'embeddings',
    '/embeddings',
    {},
    JSON.stringify({ data: [{ embedding: [0.1] }], usage: { prompt_tokens: 8 } }),
    tokens(8, 0, 0, 0),
  ],
  [
    'a message',
    '/messages',
    {},
    JSON.stringify({ content: [{ input: { usage: {} } }], usage: MESSAGE_USAGE }),
    tokens(30, 60, 10, 7),
  ],
  [
    'a message stream',
    '/messages',
    STREAM,
    events(MESSAGE_START, textDelta(DECOY), { type: 'message_delta', usage: { input_tokens: null, output_tokens: 7 } }),
    tokens(30, 60, 10, 7),
  ],
];

describe.each(REPLIES)('%s', (_what, path, fields, reply, quantities, hidden = '') => {
  const eventStream = fields.stream === true;
  const visible = reply.replace(hidden, '');
  const exact = (text) => ({
    quantities,
    estimated: false,
    unreadable: [],
    sent: Buffer.from(text).toString('latin1'),
    takesEvent: eventStream,
    errors: [],
  });

  test('is read exactly and passed on, wherever it is cut into chunks', async () => {
    for (const newline of eventStream ? ['\n', '\r\n', '\r'] : ['\n']) {
      const bytes = Buffer.from(reply.replaceAll('\n', newline));
      const cuts = [
        Array.from(bytes, (byte) => [byte]),
        ...Array.from(bytes, (_, at) => [bytes.subarray(0, at), bytes.subarray(at)]),
      ];
      const results = new Set();
      for (const chunks of cuts)
        results.add(JSON.stringify(await pass(readerFor(path, fields), chunks, { eventStream })));
      expect([...results].map((one) => JSON.parse(one))).toEqual([exact(visible.replaceAll('\n', newline))]);
    }
  });

  test('that breaks at any byte costs what was reported or an estimate within the hold, and ends between events', async () => {
    const bytes = Buffer.from(reply);
    for (let at = 0; at < bytes.length; at++) {
      const read = await pass(
        readerFor(path, { ...fields, max_tokens: 8, max_output_tokens: 8 }),
        [bytes.subarray(0, at)],
        {
          eventStream,
          end: CUT,
        },
      );
      const isRight = read.estimated
        ? read.quantities.output_tokens <= 8
        : read.quantities.output_tokens <= quantities.output_tokens;
      const endsWell = !eventStream || (/(^|\n\n)$/.test(read.sent) && exact(visible).sent.startsWith(read.sent));
      if (!isRight || !endsWell || read.quantities.tokens === 0 || read.unreadable.length > 0)
        throw new Error(`Cut at ${at}: ${JSON.stringify(read)}`);
    }
  });

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['zstd', zstdCompressSync],
  ])('is read through %s', async (contentEncoding, compress) => {
    const bytes = compress(reply);
    const chunks = [bytes.subarray(0, 1), bytes.subarray(1, 40), bytes.subarray(40)];
    const read = await pass(readerFor(path, fields), chunks, { eventStream, contentEncoding });
    expect(read).toEqual(exact(eventStream ? visible : bytes));
  });
});

describe('estimates', () => {
  const stream = (path, fields, reply, end) =>
    pass(readerFor(path, { ...STREAM, ...fields }), [reply], { eventStream: true, end });
  const whole = (usage, end) =>
    pass(
      readerFor('/chat/completions', {}),
      [JSON.stringify({ choices: [{ message: { content: 'x'.repeat(40) } }], usage })],
      { end },
    );

  test('count generated text, not the JSON around it, and stop at the hold', async () => {
    const reply = events(...Array(10).fill(delta('four')), {
      choices: [{ delta: { tool_calls: [{ function: { arguments: '{"é":1}' } }] } }],
    });
    expect(await stream('/chat/completions', {}, reply, CUT)).toMatchObject({
      quantities: tokens(25, 0, 0, 12),
      estimated: true,
      unreadable: [],
    });
    expect((await stream('/chat/completions', { max_tokens: 5 }, reply, CUT)).quantities).toEqual(tokens(25, 0, 0, 5));
  });

  test.each([
    { function_call: { arguments: 'x'.repeat(40) } },
    { tool_calls: [{ custom: { input: 'x'.repeat(40) } }] },
    { audio: { transcript: 'x'.repeat(40) } },
    { content: [{ type: 'text', text: 'x'.repeat(40) }] },
  ])('count the text of %j', async (written) => {
    const read = await stream('/chat/completions', {}, events({ choices: [{ delta: written }] }), CUT);
    expect(read.quantities).toEqual(tokens(25, 0, 0, 10));
  });

  test("replace Anthropic's placeholder, and keep the input that it reported", async () => {
    const read = await stream('/messages', {}, events(MESSAGE_START, textDelta('x'.repeat(400))), CUT);
    expect(read).toMatchObject({ quantities: tokens(30, 60, 10, 100), estimated: true });
  });

  test('add only what came after the last report', async () => {
    const reply = events(delta('x'.repeat(400), { prompt_tokens: 9, completion_tokens: 3 }), delta('x'.repeat(8)));
    expect((await stream('/chat/completions', {}, reply, CUT)).quantities).toEqual(tokens(9, 0, 0, 5));
  });

  test('never replace a reported zero', async () => {
    expect(await whole({ prompt_tokens: 0, completion_tokens: 0 })).toMatchObject({
      quantities: tokens(0, 0, 0, 0),
      estimated: false,
      unreadable: [],
    });
  });

  test.each([[undefined], [null], ['many'], [{ prompt_tokens: -1, completion_tokens: 1e300 }]])(
    'stand in for the usage %j, which is reported as unreadable',
    async (usage) => {
      expect(await whole(usage)).toMatchObject({
        quantities: tokens(25, 0, 0, 10),
        estimated: true,
        unreadable: ['input_tokens', 'output_tokens'],
      });
    },
  );

  test('are not made for an error status, nor reported when the upstream itself ended a stream in an error', async () => {
    expect(await whole(undefined, { success: false, complete: true })).toMatchObject({
      quantities: tokens(0, 0, 0, 0),
      estimated: false,
    });
    const failed = await stream('/chat/completions', {}, events(delta('four'), { error: { message: 'Overloaded' } }));
    expect(failed).toMatchObject({ quantities: tokens(25, 0, 0, 1), unreadable: [] });
  });

  test('cache counts that overlap are cut down to the prompt', async () => {
    const usage = { ...CHAT_USAGE, prompt_tokens_details: { cached_tokens: 90, cache_write_tokens: 90 } };
    expect((await whole(usage)).quantities).toEqual(tokens(0, 90, 10, 7));
  });
});

test('an event of megabytes is read, and passed on before its end', async () => {
  const reply = events({ type: 'response.completed', response: { output: 'x'.repeat(2e6), usage: RESPONSE_USAGE } });
  const chunks = reply.match(/[^]{1,50000}/g);
  const read = await pass(readerFor('/responses', STREAM), chunks, { eventStream: true });
  expect([read.quantities, read.sent === reply]).toEqual([tokens(40, 60, 0, 7), true]);
  const cut = await pass(readerFor('/responses', STREAM), chunks.slice(0, 3), { eventStream: true, end: CUT });
  expect([cut.sent.length, cut.takesEvent]).toEqual([150_000, false]);
});

test('a last event counts without its blank line, and a first one after a byte order mark', async () => {
  const read = await pass(readerFor('/chat/completions', STREAM), [`\ufeff${USAGE_CHUNK.trim()}`], {
    eventStream: true,
  });
  expect(read.quantities).toEqual(tokens(30, 60, 10, 7));
});

test('a body that cannot be decoded is unreadable, and a stream that cannot be fails', async () => {
  for (const contentEncoding of ['gzip', 'snappy']) {
    const read = await pass(readerFor('/embeddings', {}), ['not compressed'], { contentEncoding });
    expect(read).toMatchObject({ sent: 'not compressed', unreadable: ['input_tokens'], errors: [] });
  }
  const stream = await pass(readerFor('/messages', STREAM), ['not compressed'], {
    contentEncoding: 'gzip',
    eventStream: true,
  });
  expect(stream.errors).toHaveLength(1);
});

test("an operator's meters come from headers and JSON, and a fraction is rounded up", async () => {
  const meters = {
    a: { header: 'X-A' },
    b: { header: 'X-B' },
    c: { json: 'usage.c' },
    d: { json: 'usage.d' },
    e: { posted: true },
  };
  const reader = new OperatorMeterReader(operatorMetersOf({ meters }));
  reader.readHeaders(
    new Map([
      ['x-a', '1.2'],
      ['x-b', '3, 4'],
    ]),
  );
  const reply = events({ usage: { c: 1, d: -1 } }, { usage: { c: '0' } }, { usage: null });
  const read = await pass(reader, [reply], { eventStream: true, editable: false });
  expect([read.quantities, read.unreadable, read.sent]).toEqual([{ a: 2, c: 0 }, ['b', 'd'], reply]);
});

test('a caller cannot ask for a coding that would hide its usage', () => {
  expect(readableEncodings('gzip, snappy, BR;q=0.5, *')).toBe('gzip, BR;q=0.5');
  expect(readableEncodings('dcb')).toBe('identity');
});
