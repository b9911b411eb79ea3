import { RequestError, requestErrorOf } from '../api/request-error.ts';

export type Audience = 'customer' | 'operator';

export interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  example?: unknown;
  readOnly?: boolean;
  allOf?: Schema[];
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
  example?: unknown;
  /** Whether a list is sent by repeating the name. */
  explode?: boolean;
  schema: Schema;
}

export interface Message {
  $ref?: string;
  description?: string;
  required?: boolean;
  content?: Record<string, { schema?: Schema; example?: unknown }>;
}

export interface Operation {
  summary: string;
  description: string;
  deprecated?: boolean;
  tags: string[];
  security: object[];
  parameters: Parameter[];
  requestBody?: Message;
  responses: Record<string, Message>;
  [extension: `x-${string}`]: unknown;
}

export interface Tag {
  name: string;
  description?: string;
}

export interface OpenApi {
  info: { title: string; description?: string };
  servers?: { url: string }[];
  tags: Tag[];
  paths: Record<string, Record<string, Operation>>;
  components: Record<string, Record<string, object>>;
}

export interface Endpoint extends Operation {
  /** Names it in the page's address. */
  id: string;
  method: string;
  path: string;
}

export interface Site {
  audience: Audience;
  brand: string;
  origin: string;
  basePath: string;
}

export async function fetchDocument(url: string): Promise<OpenApi> {
  const response = await fetch(url).catch(() => {
    throw new RequestError('The server could not be reached. Check your connection and try again.');
  });
  if (!response.ok) throw await requestErrorOf(response);
  return (await response.json()) as OpenApi;
}

export function anchorOf(text: string): string {
  return encodeURIComponent(
    text
      .toWellFormed()
      .replace(/[\s/{}]+/g, '-')
      .replace(/-$/, ''),
  );
}

export function endpointsOf({ paths }: OpenApi): Endpoint[] {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({
      ...operation,
      id: anchorOf(`${method} ${path}`),
      method: method.toUpperCase(),
      path,
    })),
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
