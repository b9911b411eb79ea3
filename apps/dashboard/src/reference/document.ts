export type Audience = 'customer' | 'operator';

export interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  description?: string;
}

export interface Parameter {
  $ref?: string;
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  schema: Schema;
}

export interface Message {
  $ref?: string;
  description?: string;
  required?: boolean;
  content?: Record<string, { schema?: Schema }>;
}

export interface Operation {
  operationId: string;
  summary: string;
  description: string;
  tags: string[];
  security: object[];
  parameters: Parameter[];
  requestBody?: Message;
  responses: Record<string, Message>;
}

export interface OpenApi {
  info: { title: string };
  servers: { url: string }[];
  tags: { name: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: Record<string, Record<string, object>>;
}

export interface Endpoint extends Operation {
  method: string;
  path: string;
}

export interface Site {
  audience: Audience;
  brand: string;
  origin: string;
  basePath: string;
}

export function endpointsOf({ paths }: OpenApi): Endpoint[] {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

/** Filters the OpenAPI document to one audience, with this installation's brand, origin and base path. */
export function documentFor(whole: OpenApi, { audience, brand, origin, basePath }: Site): OpenApi {
  const paths = Object.entries(whole.paths)
    .filter(([path]) => path.startsWith('/admin/') === (audience === 'operator'))
    .map(([path, { servers: _, ...item }]) => [path.replace(/^\/v1/, () => basePath), item] as const);
  return {
    ...whole,
    info: { ...whole.info, title: `${brand} management API` },
    servers: [{ url: origin }],
    tags: whole.tags.filter(({ name }) => name.startsWith('admin/') === (audience === 'operator')),
    paths: Object.fromEntries(paths),
  };
}

export function resolve<Part extends { $ref?: string }>({ components }: OpenApi, part: Part): Part {
  const [, , kind = '', name = ''] = part.$ref?.split('/') ?? [];
  return part.$ref ? { ...components[kind]?.[name], ...part } : part;
}

function choicesOf(document: OpenApi, schema: Schema): Schema[] {
  const own = resolve(document, schema);
  return (own.anyOf ?? own.oneOf)?.flatMap((one) => choicesOf(document, one)) ?? [own];
}

export function typeText(document: OpenApi, schema: Schema): string {
  const texts = choicesOf(document, schema).flatMap((one) => {
    const literals = 'const' in one ? [one.const] : one.enum;
    if (literals) return literals.map((value) => JSON.stringify(value));
    return one.items ? `list of ${typeText(document, one.items)}` : (one.format ?? one.type ?? 'anything');
  });
  return [...new Set(texts)].join(' | ');
}

/** The fields of an object, also where it is one of several choices or the item of a list. */
export function fieldsOf(document: OpenApi, schema: Schema): Parameter[] {
  return choicesOf(document, schema).flatMap(({ items, properties = {}, required }) =>
    items
      ? fieldsOf(document, items)
      : Object.entries(properties).map(([name, one]) => ({
          name,
          in: 'body',
          required: required?.includes(name),
          description: one.description,
          schema: one,
        })),
  );
}
