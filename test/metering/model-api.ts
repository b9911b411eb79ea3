import { json } from 'node:stream/consumers';
import { startUpstream } from '@tollgate/testing';

const WORDS = ['One ', 'two ', 'six!'];
export const TEXT = WORDS.join('');

/** Each reports 100 tokens of input, 60 of them cached, and 7 of output. */
export const CHAT_USAGE = { prompt_tokens: 100, completion_tokens: 7, prompt_tokens_details: { cached_tokens: 60 } };
const RESPONSE_USAGE = { input_tokens: 100, output_tokens: 7, input_tokens_details: { cached_tokens: 60 } };
const MESSAGE_USAGE = { input_tokens: 40, cache_read_input_tokens: 60, output_tokens: 7 };

const event = (data) => `${data.type ? `event: ${data.type}\n` : ''}data: ${JSON.stringify(data)}\n\n`;
export const chunk = (content) =>
  event({ object: 'chat.completion.chunk', choices: [{ index: 0, delta: { content } }] });
export const usageChunk = event({ object: 'chat.completion.chunk', choices: [], usage: CHAT_USAGE });
export const completion = (usage) => ({
  choices: [{ index: 0, message: { role: 'assistant', content: TEXT } }],
  usage,
});
export const messageDelta = (text) =>
  event({ type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text } });
export const messageStart =
  event({
    type: 'message_start',
    message: { role: 'assistant', content: [], usage: { ...MESSAGE_USAGE, output_tokens: 1 } },
  }) + event({ type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } });

export const openStream = (response, headers = {}) =>
  response.writeHead(200, { 'content-type': 'text/event-stream', ...headers });
export const sendJson = (response, body, status = 200, headers = {}) =>
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

/** By the last segment of the path: a whole reply, or the events of a stream. */
const REPLIES = {
  completions: ({ stream, stream_options: options }) =>
    stream
      ? [...WORDS.map(chunk), options?.include_usage ? usageChunk : '', 'data: [DONE]\n\n']
      : completion(CHAT_USAGE),
  responses({ stream }) {
    const output = [{ type: 'message', content: [{ type: 'output_text', text: TEXT }] }];
    const response = { object: 'response', output, usage: RESPONSE_USAGE };
    const deltas = WORDS.map((delta) => event({ type: 'response.output_text.delta', delta }));
    return stream ? [...deltas, event({ type: 'response.completed', response })] : response;
  },
  embeddings: () => ({
    data: Array.from({ length: 500 }, (_, index) => ({ index, embedding: Array(1_536).fill(0.125) })),
    usage: { prompt_tokens: 100, total_tokens: 100 },
  }),
  messages: ({ stream }) =>
    stream
      ? [
          messageStart,
          ...WORDS.map(messageDelta),
          event({ type: 'content_block_stop', index: 0 }),
          event({ type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 7 } }),
          event({ type: 'message_stop' }),
        ]
      : { role: 'assistant', content: [{ type: 'text', text: TEXT }], usage: MESSAGE_USAGE },
};

function answer(request, response) {
  const reply = REPLIES[request.url.split('/').pop().replace(/\W.*/, '')];
  if (!reply) return sendJson(response.setHeader('x-pages', '3'), { data: [{ id: 'small-1' }], usage: { words: 20 } });
  json(request).then(
    (body) => {
      const parts = reply((request.body = body));
      response.setHeader('request-id', 'req_upstream');
      if (!Array.isArray(parts)) return sendJson(response, parts);
      openStream(response);
      for (const part of parts) response.write(part);
      response.end();
    },
    () => response.destroy(),
  );
}

/**
 * An upstream that speaks OpenAI's and Anthropic's APIs. A request with an X-Manual header gets no answer:
 * the test takes its response from `manual`, and writes it.
 */
export async function startModelApi() {
  const manual = new Map();
  const handle = (request, response) => {
    const name = request.headers['x-manual'];
    if (name === undefined) return answer(request, response);
    // As many servers do, it answers a GET without waiting for a body.
    if (request.resume().method === 'GET') return void manual.set(name, response);
    request.on('end', () => manual.set(name, response));
  };
  const paths = [...Object.keys(REPLIES), 'completions.json', 'models', 'extract', 'extract.json', 'count', 'slow'];
  return { ...(await startUpstream(Object.fromEntries(paths.map((path) => [path, handle])))), manual };
}
