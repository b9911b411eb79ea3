export const CHAT_PATH = '/v1/chat/completions';
/** The same upstream, on a route with no protocol. */
export const FLAT_CHAT_PATH = '/flat/chat/completions';

export const CHAT_REQUEST = {
  model: 'small',
  max_tokens: 100,
  messages: [
    { role: 'system', content: 'You are a helpful assistant.' },
    { role: 'user', content: 'What is the capital of Norway?' },
  ],
};

const ABOUT = { id: 'chatcmpl-0123456789abcdef', created: 1_800_000_000, model: 'small' };

export const CHAT_REPLY = JSON.stringify({
  ...ABOUT,
  object: 'chat.completion',
  choices: [
    { index: 0, message: { role: 'assistant', content: 'The capital of Norway is Oslo.' }, finish_reason: 'stop' },
  ],
  usage: { prompt_tokens: 24, completion_tokens: 8, total_tokens: 32 },
});

function event(fields: object): Buffer {
  return Buffer.from(`data: ${JSON.stringify({ ...ABOUT, object: 'chat.completion.chunk', ...fields })}\n\n`);
}

export const TOKEN_EVENT = event({
  choices: [{ index: 0, delta: { content: ' word' }, finish_reason: null }],
  usage: null,
});
export const USAGE_EVENT = event({ choices: [], usage: { prompt_tokens: 24, completion_tokens: 1 } });
