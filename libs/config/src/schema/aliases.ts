import { z } from 'zod';
import { pathSegments } from '../path-template.ts';

const SEGMENT = /^(\{[A-Za-z]\w*\}|(?!\.\.?$|:)[\w.~!$&'()+,=:@-]+)$/;
const FIELD = /^[A-Za-z_][\w.-]{0,63}$/;

/** A method and a whole path. Parameters are written `{name}`. */
export interface Operation {
  method: string;
  path: string;
}

export function parseOperation(text: unknown): Operation | undefined {
  const [, method, written] =
    (typeof text === 'string' && /^(GET|POST|PUT|PATCH|DELETE) +(\/\S{1,511})$/i.exec(text)) || [];
  if (!method || !written) return undefined;
  const path = written.replace(/\/$/, '').replace(/\/:([A-Za-z]\w*)(?=\/|$)/g, '/{$1}');
  return !written.includes('//') && pathSegments(path).every((segment) => SEGMENT.test(segment))
    ? { method: method.toUpperCase(), path }
    : undefined;
}

function operation(example: string): z.ZodType<Operation, string> {
  const message = `must be a method and a path, such as ${example}. A parameter is a whole segment`;
  return z.string(message).transform((text, context) => {
    const parsed = parseOperation(text);
    if (!parsed) context.addIssue(message);
    return parsed ?? z.NEVER;
  });
}

export const alias = z.strictObject({
  route: operation('GET /users/{accountId}/keys').describe('The method and the whole path that customers call'),
  to: operation('GET /api-keys').describe('The management operation that it runs, without the base path'),
  fields: z
    .record(z.string(), z.string().regex(FIELD, 'must be a field name: up to 64 letters, digits and . _ -'))
    .default({})
    .describe('A second name for a field: it is taken under either, and answered under both'),
  envelope: z.boolean().default(true).describe('When false, a success is answered with `data` alone'),
});

export type Alias = z.output<typeof alias>;

/** The operation behind an alias's `to`, as the OpenAPI document names it. A key may call itself `self`. */
export function operationNames({ method, path }: Operation): string[] {
  return [`${method} ${path}`, `${method} ${path.replace(/^\/api-keys\/self(?=\/|$)/, '/api-keys/{keyId}')}`];
}
