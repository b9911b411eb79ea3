import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';

export const DEMO_MODEL = 'demo';
export const CHAT_PATH = '/v1/chat/completions';

const ANSWER = 'Expect thunder in Lagos, snow in Oslo and fog in Lima. Each of these words is one token.';
const WORD_INTERVAL_MS = 40;

/** Answers every chat with the same words, in OpenAI's format. The gateway has checked that the body is a JSON object. */
export async function answerChat(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const body = await text(request);
  const { stream, max_tokens: maxTokens } = JSON.parse(body) as { stream?: boolean; max_tokens?: number };
  const words = ANSWER.split(/(?= )/).slice(0, maxTokens && maxTokens > 0 ? maxTokens : undefined);
  const input = Math.ceil(body.length / 4);
  const usage = { prompt_tokens: input, completion_tokens: words.length, total_tokens: input + words.length };
  const reply = (object: string, fields: object): string =>
    JSON.stringify({
      id: 'chatcmpl-demo',
      object,
      created: Math.floor(Date.now() / 1_000),
      model: DEMO_MODEL,
      ...fields,
    });

  if (!stream) {
    const choices = [{ index: 0, message: { role: 'assistant', content: words.join('') }, finish_reason: 'stop' }];
    response
      .writeHead(200, { 'Content-Type': 'application/json' })
      .end(`${reply('chat.completion', { choices, usage })}\n`);
    return;
  }
  const send = (fields: object): void => void response.write(`data: ${reply('chat.completion.chunk', fields)}\n\n`);
  response.writeHead(200, { 'Content-Type': 'text/event-stream' });
  for (const content of words) {
    send({ choices: [{ index: 0, delta: { role: 'assistant', content }, finish_reason: null }] });
    await delay(WORD_INTERVAL_MS);
  }
  send({ choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] });
  send({ choices: [], usage });
  response.end('data: [DONE]\n\n');
}

export function chatLines(rawKey: string, publicUrl: string): string[] {
  const body = JSON.stringify({ model: DEMO_MODEL, max_tokens: 50, messages: [{ role: 'user', content: 'Weather?' }] });
  return [
    '',
    'A toy model is metered too. On the prepaid plan its tokens cost fractions of a cent:',
    '',
    `  curl ${publicUrl}${CHAT_PATH} -H "Authorization: Bearer ${rawKey}" -H "Content-Type: application/json" -d '${body}'`,
  ];
}
