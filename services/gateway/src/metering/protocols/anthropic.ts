import type { ErrorDetails } from '../../http/error-format.ts';
import type { JsonObject } from '../json/json-object.ts';
import { select } from '../json/selector.ts';
import type { Protocol, ProtocolRequest, RouteOptions } from './protocol.ts';
import { fieldOf, tokenHold, tokenRequest, type TokenFormat } from './tokens.ts';

const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  504: 'timeout_error',
};

const MESSAGES: TokenFormat = {
  selection: select({
    values: ['usage', 'message.usage'],
    present: ['error'],
    text: [
      'delta.text',
      'delta.thinking',
      'delta.partial_json',
      'content.*.text',
      'content.*.thinking',
      'content.*.input',
    ],
  }),
  inputIncludesCache: false,
  report({ values, textBytes }) {
    const atStart = values.get('message.usage');
    const usage = values.get('usage') ?? atStart;
    return {
      input: fieldOf(usage, 'input_tokens'),
      cached: fieldOf(usage, 'cache_read_input_tokens'),
      cacheWrite: fieldOf(usage, 'cache_creation_input_tokens'),
      output: fieldOf(values.get('usage'), 'output_tokens'),
      placeholder: fieldOf(atStart, 'output_tokens'),
      textBytes,
      failed: values.has('error'),
    };
  },
};

function readMessage(body: JsonObject, options: RouteOptions): ProtocolRequest {
  return tokenRequest(body, tokenHold(body, options, { bounds: ['max_tokens'] }), MESSAGES);
}

function errorBody({ status, code, message, requestId }: ErrorDetails): string {
  const type = ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error');
  return JSON.stringify({ type: 'error', error: { type, message, code }, request_id: requestId });
}

export const anthropic: Protocol = {
  operations: [
    { method: 'POST', path: '/messages', read: readMessage },
    { method: 'GET', path: '/models' },
  ],
  errors: {
    requestIdHeader: 'request-id',
    body: errorBody,
    event: (error) => `event: error\ndata: ${errorBody(error)}\n\n`,
  },
};
