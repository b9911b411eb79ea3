import { expect, test } from '@jest/globals';
import { JsonObject } from '../json/json-object.ts';
import { findOperation } from '../operations.ts';
import { PROTOCOLS } from './protocols.ts';

const { openai, anthropic } = PROTOCOLS;

function read(fields, options = {}, path = '/chat/completions') {
  const body = JsonObject.parse(Buffer.from(typeof fields === 'string' ? fields : JSON.stringify(fields)));
  const operation = [...openai.operations, ...anthropic.operations].find((one) => one.path === path);
  return operation.read(body, { allowStateful: false, ...options });
}

test.each([
  [{}, 16_384],
  [{ max_tokens: null, n: null }, 16_384],
  [{ max_tokens: 10 }, 10],
  [{ max_tokens: 10, max_completion_tokens: 20, n: 3 }, 60],
  [{ max_tokens: 10, n_predict: 500, n: 2, n_cmpl: 4 }, 2_000],
  [{ max_tokens: 10, n_predict: -1 }, 16_384],
  [{ max_tokens: 0, n: 2 }, 32_768],
  [{ max_tokens: 10, n: -5 }, 10],
  [{ max_tokens: 2 ** 50, n: 2 ** 50 }, 1e12],
])('the output hold of %j is %i', (fields, output) => {
  expect(read(fields).hold.output_tokens).toBe(output);
});

test.each([
  ['/chat/completions', { n_predict: 1 }, 16_384],
  ['/chat/completions', { max_output_tokens: 1 }, 16_384],
  ['/chat/completions', { n_predict: 20_000 }, 20_000],
  ['/responses', { max_tokens: 1, max_completion_tokens: 1, n_predict: 1 }, 16_384],
  ['/responses', { max_output_tokens: 5, max_tokens: 1 }, 5],
  ['/responses', { max_output_tokens: 5, max_tokens: 9 }, 9],
])('at %s, a bound that a server may ignore does not lower the hold: %j', (path, fields, output) => {
  expect(read(fields, {}, path).hold.output_tokens).toBe(output);
});

test("the input hold is the body's size, within the route's own holds", () => {
  const meters = { input_tokens: { hold: 20 }, output_tokens: { hold: 7 } };
  expect(read('{"a":"é"}', { meters }).hold).toEqual({ input_tokens: 10, output_tokens: 7, tokens: 17 });
  expect(read({ a: 'x'.repeat(99), max_tokens: 50 }, { meters }, '/messages').hold).toMatchObject({
    input_tokens: 20,
    output_tokens: 50,
  });
  expect(read({ input: 'x'.repeat(300_000) }, {}, '/embeddings').hold).toMatchObject({ tokens: 200_000 });
});

test.each([
  [{ Model: 'large' }, 'model: must be spelt exactly so'],
  [{ max_toKens: 9 }, 'max_tokens: must be spelt exactly so'],
  [{ ſtream: true }, 'stream: must be spelt exactly so'],
  [{ stream: 'true' }, 'stream: must be true or false'],
  [{ stream: 1 }, 'stream: must be true or false'],
  [{ max_tokens: '9000' }, 'max_tokens: must be a whole number'],
  [{ n: 1.5 }, 'n: must be a whole number'],
  ['{"max_tokens":1e999}', 'max_tokens: must be a whole number'],
  [{ model: ['small', 'large'] }, 'model: must be a string'],
  [{ model: 'large\0-small' }, 'model: must be a string'],
  [{ model: 'm'.repeat(201) }, 'model: must be a string'],
  [{ model: 'small', models: ['large'] }, 'models: is not supported'],
  [{ model: 'small', extra_body: { model: 'large' } }, 'extra_body.model: must be a field of the request itself'],
  [{ max_tokens: 1, extra_body: { max_tokens: 9_000 } }, 'extra_body.max_tokens: must be a field'],
  [{ stream: true, stream_options: [] }, 'stream_options: must be an object'],
  [{ stream: true, stream_options: { include_usage: true, Include_Usage: false } }, 'could be read as one key'],
  [{ stream: true, stream_options: { include_usage: 'no' } }, 'stream_options.include_usage: must be true or false'],
  [{ background: true }, 'background: is not allowed'],
  [{ previous_response_id: 'resp_1' }, 'previous_response_id: is not allowed'],
  [{ conversation: { id: 'conv_1' } }, 'conversation: is not allowed'],
])('%j is refused', (fields, message) => {
  expect(() => read(fields)).toThrow(message);
});

test('stateful fields pass when they are off, or allowed', () => {
  expect(read({ model: 'm', background: false, previous_response_id: null }, {}, '/responses').model).toBe('m');
  expect(read({ model: 'm', background: true, conversation: 'c' }, { allowStateful: true }, '/responses').model).toBe(
    'm',
  );
});

test.each([
  ['{"seed":9007199254740993}', undefined],
  ['{"extra_body":{"google":{}}}', undefined],
  ['{"stream":true,"stream_options":{"include_usage":true}}', undefined],
  ['{"stream":true}', '{"stream":true,"stream_options":{"include_usage":true}}'],
  ['{"stream_options":null,"stream":true}', '{"stream_options":{"include_usage":true},"stream":true}'],
  [
    '{"stream":true,"stream_options":{"include_usage":false,"a":1}}',
    '{"stream":true,"stream_options":{"include_usage":true,"a":1}}',
  ],
])('%s is changed only to ask for usage', (sent, changed = sent) => {
  expect(Buffer.concat(read(sent).body).toString()).toBe(changed);
});

test.each([
  ['/v1/chat/completions', 'POST /v1/chat/completions', '/chat/completions'],
  ['/v1/chat/completions', 'POST /v1/chat/completions/?api-version=1', '/chat/completions'],
  ['/v1/chat/completions', 'POST /v1/chat/completions.json', '/chat/completions'],
  ['/', 'POST /v1/responses', '/responses'],
  ['/v1', 'GET /v1/models', '/models'],
  ['/llm/{region}', 'POST /llm/eu/v1/embeddings', '/embeddings'],
  ['/chat', 'POST /chat', '/chat/completions', '/v1/chat/completions'],
  ['/v1/chat/completions', 'GET /v1/chat/completions', 'not_found'],
  ['/v1/chat/completions', 'POST /v1/chat/completions/embeddings', 'not_found'],
  ['/v1', 'POST /v1/completions', 'not_found'],
  ['/v1', 'POST /v1/files', 'not_found'],
  ['/v1', 'POST /v1/files/responses', 'not_found'],
  ['/v1', 'GET /v1/responses/resp_1', 'not_found'],
  ['/v1', 'DELETE /v1/models', 'not_found'],
  ['/v1', 'POST /v1/responses?_method=GET', 'invalid_request'],
  ['/v1', 'POST /v1/responses?a=1&MOD%45L=large', 'invalid_request'],
])('on the route %s, %s is %s', (path, line, expected, replacedBy = undefined) => {
  const [method, url] = line.split(' ');
  const found = findOperation(openai, { path, replacedBy }, { method, url, headers: {} });
  expect(found.code ?? found.path).toBe(expected);
});
