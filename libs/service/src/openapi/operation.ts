import type { Access, Endpoint } from '../http/endpoint.ts';
import { errorResponses } from './error-responses.ts';
import type { Components, JsonSchema } from './schemas.ts';

export type Audience = 'customer' | 'operator';

export function audienceOf(path: string): Audience {
  return path.startsWith('/admin/') ? 'operator' : 'customer';
}

function segmentsOf(path: string): string[] {
  return path.split('/').slice(audienceOf(path) === 'operator' ? 3 : 2);
}

function pascalCase(text: string): string {
  return text.replace(/(?:^|[^A-Za-z0-9])+(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Made of the method and the path alone, so that it changes only when they do. */
function operationId(method: string, path: string): string {
  const noun = segmentsOf(path.replace('/accounts/{accountId}/', '/account/'))
    .map((segment) => pascalCase(segment.replace(/^\{(.*)\}$/, 'by-$1')))
    .join('');
  const verb = method.toLowerCase();
  return (audienceOf(path) === 'operator' ? `admin${pascalCase(verb)}` : verb) + noun;
}

export function tagOf(path: string): string {
  const [first = '', , below] = segmentsOf(path);
  return audienceOf(path) === 'operator' ? `admin/${first === 'accounts' ? (below ?? first) : first}` : first;
}

function accessOf(access: Access, path: string): { description: string; security: object[] } & Record<string, unknown> {
  if (access.kind === 'open') return { description: `Authentication: ${access.proof}`, security: [] };
  if (access.kind !== 'account' || audienceOf(path) === 'operator') {
    return { description: 'Needs the admin token.', security: [{ adminToken: [] }] };
  }
  const { scope, anySecretKey } = access;
  const scopes = scope ? [scope] : [];
  return {
    description: scope
      ? `Needs the scope \`${scope}\`${anySecretKey ? ', or any secret key' : ''}.`
      : 'Needs no scope.',
    security: [{ apiKey: anySecretKey ? [] : scopes }, { bearer: scopes }],
    'x-scope': scope,
  };
}

function parametersOf(endpoint: Endpoint, path: string, query: JsonSchema | undefined): object[] {
  const text = { type: 'string' };
  const idempotent =
    endpoint.method === 'POST' && endpoint.response && endpoint.access.kind !== 'open' && !endpoint.document?.accepts;
  return [
    ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({ name, in: 'path', required: true, schema: text })),
    ...Object.entries(query?.properties ?? {}).map(([name, property]) => {
      const { description, ...schema } = property as JsonSchema;
      return { name, in: 'query', description, required: query?.required?.includes(name), schema };
    }),
    ...Object.entries(endpoint.document?.headers ?? {}).map(([name, description]) => {
      return { name, in: 'header', description, required: true, schema: text };
    }),
    ...(idempotent ? [{ $ref: '#/components/parameters/IdempotencyKey' }] : []),
  ];
}

function content(json: JsonSchema | undefined, otherTypes: string[] = []): Record<string, object> | undefined {
  const all = Object.fromEntries(otherTypes.map((type) => [type, {}]));
  return json ? { 'application/json': { schema: json }, ...all } : otherTypes.length > 0 ? all : undefined;
}

function enveloped(data: JsonSchema): JsonSchema {
  return {
    type: 'object',
    properties: { success: { type: 'boolean', const: true }, data },
    required: ['success', 'data'],
  };
}

export function operationOf(endpoint: Endpoint, path: string, components: Components): object {
  const { method, summary, body, query, response, status = 200, document = {} } = endpoint;
  const id = operationId(method, path);
  const access = accessOf(endpoint.access, path);
  const json = body && body !== 'bytes' ? body : undefined;
  const request = content(
    json && components.convert(json, 'input', id),
    document.accepts ?? (body === 'bytes' ? ['application/json'] : []),
  );
  const responseSchema = response
    ? enveloped(components.convert(response, 'output', id))
    : document.plainResponse && components.convert(document.plainResponse, 'output', id);
  return {
    operationId: id,
    summary,
    tags: [tagOf(path)],
    ...access,
    description: [document.description, access.description].filter(Boolean).join('\n\n'),
    parameters: parametersOf(endpoint, path, query && components.convert(query, 'input', id)),
    requestBody: request && { required: !json?.safeParse({}).success, content: request },
    responses: {
      [status]: { description: 'Success', content: content(responseSchema, document.downloads) },
      ...errorResponses(endpoint, path),
    },
  };
}
