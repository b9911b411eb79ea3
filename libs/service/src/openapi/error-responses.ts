import { ERRORS, type ErrorCode } from '@tollgate/contracts';
import { refusesSuspendedKey } from '../http/access-rules.ts';
import type { Endpoint } from '../http/endpoint.ts';
import type { JsonSchema } from './schemas.ts';

const NAMES = {
  400: 'BadRequest',
  401: 'Unauthorized',
  402: 'PaymentRequired',
  403: 'Forbidden',
  404: 'NotFound',
  409: 'Conflict',
  429: 'TooManyRequests',
  503: 'Unavailable',
};

export const ERROR_SCHEMA: JsonSchema = {
  type: 'object',
  properties: {
    success: { type: 'boolean', const: false },
    error: { type: 'string', description: 'A stable code. The operator may have renamed it' },
    message: { type: 'string', description: 'The cause and the remedy' },
    requestId: { type: 'string' },
  },
  required: ['success', 'error', 'message', 'requestId'],
};

function response(description: string): object {
  return { description, content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } } };
}

/** A Markdown code span, whose fence is longer than any run of backticks in the text. */
function codeSpan(text: string): string {
  const runs = text.match(/`+/g)?.map((run) => run.length);
  const fence = '`'.repeat(Math.max(0, ...(runs ?? [])) + 1);
  return runs ? `${fence} ${text} ${fence}` : fence + text + fence;
}

export function errorComponents(names: Record<string, string>): Record<string, object> {
  const codes = Object.keys(ERRORS) as ErrorCode[];
  const byStatus = Object.entries(NAMES).map(([status, name]): [string, object] => {
    const own = codes.filter((code) => ERRORS[code].status === Number(status));
    return [name, response([...new Set(own.map((code) => codeSpan(names[code] ?? code)))].join(', '))];
  });
  return Object.fromEntries([...byStatus, ['Failure', response('Any other error')]]);
}

export function errorResponses({ method, access }: Endpoint, path: string): Record<string, object> {
  const byCustomer = access.kind === 'account' && !path.startsWith('/admin/');
  const possible: Record<string, boolean> = {
    402: byCustomer && refusesSuspendedKey(method, access),
    403: byCustomer || access.kind === 'open',
    404: path.includes('{'),
    409: access.kind !== 'open' && method !== 'GET',
    429: byCustomer || access.kind === 'open',
  };
  return Object.fromEntries(
    [...Object.entries(NAMES).filter(([status]) => possible[status] ?? true), ['default', 'Failure'] as const].map(
      ([status, name]) => [status, { $ref: `#/components/responses/${name}` }],
    ),
  );
}
