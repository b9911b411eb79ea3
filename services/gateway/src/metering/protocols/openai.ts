import type { ErrorDetails } from '../../http/error-format.ts';
import type { JsonObject } from '../json/json-object.ts';
import { select, type Selected } from '../json/selector.ts';
import type { Protocol, ProtocolRequest, RouteOptions } from './protocol.ts';
import {
  fieldOf,
  inputHold,
  tokenHold,
  tokenRequest,
  type OutputFields,
  type TokenFormat,
  type TokenReport,
} from './tokens.ts';

/** `n_predict` and `n_cmpl` are llama.cpp's own. */
const CHAT_OUTPUT: OutputFields = {
  bounds: ['max_completion_tokens', 'max_tokens'],
  otherBounds: ['max_output_tokens', 'n_predict'],
  choices: ['n', 'best_of', 'n_cmpl'],
};
const RESPONSES_OUTPUT: OutputFields = {
  ...CHAT_OUTPUT,
  bounds: ['max_output_tokens'],
  otherBounds: ['max_completion_tokens', 'max_tokens', 'n_predict'],
};
/** Wherever a caller can have the model write. What is missing here is free to one who leaves a stream. */
const MESSAGE_TEXT = [
  'content',
  'content.*.text',
  'refusal',
  'reasoning',
  'reasoning_content',
  'audio.transcript',
  'function_call.arguments',
  'tool_calls.*.function.arguments',
  'tool_calls.*.custom.input',
];
const TRUE = Buffer.from('true');
const INCLUDE_USAGE = Buffer.from('{"include_usage":true}');

const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  402: 'insufficient_quota',
  403: 'permission_error',
  429: 'rate_limit_error',
};

function chatReport({ values, textBytes }: Selected): TokenReport {
  const usage = values.get('usage');
  const details = fieldOf(usage, 'prompt_tokens_details');
  return {
    input: fieldOf(usage, 'prompt_tokens'),
    cached: fieldOf(details, 'cached_tokens'),
    cacheWrite: fieldOf(details, 'cache_write_tokens'),
    output: fieldOf(usage, 'completion_tokens'),
    textBytes,
    failed: values.has('error'),
  };
}

const CHAT: TokenFormat = {
  selection: select({
    values: ['usage'],
    present: ['error', 'choices.*'],
    text: MESSAGE_TEXT.flatMap((path) => [`choices.*.message.${path}`, `choices.*.delta.${path}`]),
  }),
  inputIncludesCache: true,
  report: chatReport,
};

/** For a caller who did not ask for the usage chunk, and whose code may read `choices[0]` of every chunk. */
const CHAT_HIDING_USAGE: TokenFormat = {
  ...CHAT,
  report(document) {
    const { values } = document;
    const report = chatReport(document);
    report.hidden = Boolean(values.get('usage')) && !values.has('choices.*') && !report.failed;
    return report;
  },
};

const RESPONSES: TokenFormat = {
  selection: select({
    values: ['type', 'usage', 'response.usage'],
    present: ['error', 'response.error'],
    text: ['delta', 'output.*.content.*.text', 'output.*.summary.*.text', 'output.*.arguments'],
  }),
  inputIncludesCache: true,
  report({ values, textBytes }) {
    const type = values.get('type');
    const usage = values.get('usage') ?? values.get('response.usage');
    const details = fieldOf(usage, 'input_tokens_details');
    return {
      input: fieldOf(usage, 'input_tokens'),
      cached: fieldOf(details, 'cached_tokens'),
      cacheWrite: fieldOf(details, 'cache_write_tokens'),
      output: fieldOf(usage, 'output_tokens'),
      textBytes: type === 'response.audio.delta' ? 0 : textBytes,
      failed: type === 'error' || values.has('error') || values.has('response.error'),
    };
  },
};

const EMBEDDINGS: TokenFormat = {
  selection: select({ values: ['usage.prompt_tokens', 'usage.total_tokens'] }),
  inputIncludesCache: true,
  report: ({ values }) => ({
    input: values.get('usage.prompt_tokens') ?? values.get('usage.total_tokens'),
    textBytes: 0,
  }),
};

/** All customers share the upstream's credential, so what one of them stores there, another could read. */
function refuseStateful(body: JsonObject, { allowStateful }: RouteOptions): void {
  if (allowStateful) return;
  const key = body.boolean('background')
    ? 'background'
    : ['previous_response_id', 'conversation'].find((name) => body.has(name));
  if (key)
    throw body.invalid(key, 'is not allowed on this route. Send the whole conversation, and wait for its answer.');
}

/** Undefined if the caller asked for usage already. */
function askingForUsage(body: JsonObject): Buffer[] | undefined {
  const options = body.options('stream_options');
  if (options?.boolean('include_usage')) return undefined;
  return body.with('stream_options', options ? Buffer.concat(options.with('include_usage', TRUE)) : INCLUDE_USAGE);
}

function readChat(body: JsonObject, options: RouteOptions): ProtocolRequest {
  refuseStateful(body, options);
  const hold = tokenHold(body, options, CHAT_OUTPUT);
  const changed = body.boolean('stream') ? askingForUsage(body) : undefined;
  return changed ? { ...tokenRequest(body, hold, CHAT_HIDING_USAGE), body: changed } : tokenRequest(body, hold, CHAT);
}

function readResponses(body: JsonObject, options: RouteOptions): ProtocolRequest {
  refuseStateful(body, options);
  return tokenRequest(body, tokenHold(body, options, RESPONSES_OUTPUT), RESPONSES);
}

function readEmbeddings(body: JsonObject, options: RouteOptions): ProtocolRequest {
  refuseStateful(body, options);
  return tokenRequest(body, inputHold(body, options), EMBEDDINGS);
}

function errorBody({ status, code, message, requestId }: ErrorDetails): string {
  const type = ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'server_error');
  return JSON.stringify({ error: { message, type, param: null, code }, request_id: requestId });
}

export const openai: Protocol = {
  operations: [
    { method: 'POST', path: '/chat/completions', read: readChat },
    { method: 'POST', path: '/responses', read: readResponses },
    { method: 'POST', path: '/embeddings', read: readEmbeddings },
    { method: 'GET', path: '/models' },
  ],
  errors: { body: errorBody, event: (error) => `data: ${errorBody(error)}\n\n` },
};
