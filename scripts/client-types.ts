// Turns the OpenAPI document into the management client's types. openapi-typescript does not run on TypeScript 6.

interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  description?: string;
}

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  summary: string;
  security: object[];
  parameters?: { name: string; in?: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApiDocument {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

const SCALARS: Record<string, string> = {
  string: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'boolean',
  null: 'null',
};

function member(name: string, required: boolean, type: string, description?: string): string {
  const comment = description ? `/** ${description.replaceAll('*/', '*\\/')} */\n` : '';
  return `${comment}${/^[a-z]\w*$/i.test(name) ? name : JSON.stringify(name)}${required ? '' : '?'}: ${type};`;
}

function block(members: string[]): string {
  return members.length === 0 ? 'object' : `{\n${members.join('\n').replace(/^/gm, '  ')}\n}`;
}

function objectType({ properties = {}, required = [], additionalProperties: rest }: Schema): string {
  const members = Object.entries(properties).map(([name, one]) =>
    member(name, required.includes(name), typeOf(one), one.description),
  );
  if (typeof rest !== 'object') return block(members);
  return `${members.length > 0 ? `${block(members)} & ` : ''}Record<string, ${typeOf(rest)}>`;
}

function typeOf(schema: Schema): string {
  const { $ref, type, allOf } = schema;
  const literals = 'const' in schema ? [schema.const] : schema.enum;
  const choices = schema.anyOf ?? schema.oneOf;
  if ($ref) return $ref.slice($ref.lastIndexOf('/') + 1);
  if (literals) return literals.map((value) => JSON.stringify(value)).join(' | ');
  if (choices) return [...new Set(choices.map(typeOf))].join(' | ');
  if (allOf) return allOf.map((one) => `(${typeOf(one)})`).join(' & ');
  if (Array.isArray(type)) return type.map((one) => typeOf({ ...schema, type: one })).join(' | ');
  if (type === 'array') return `Array<${typeOf(schema.items ?? {})}>`;
  return type === 'object' ? objectType(schema) : (SCALARS[type ?? ''] ?? 'unknown');
}

function parameterMembers({ parameters = [] }: Operation, place: string, name: string): string[] {
  const here = parameters.filter((one) => one.in === place);
  const members = here.map((one) => member(one.name, one.required ?? false, typeOf(one.schema), one.description));
  const required = here.some((one) => one.required);
  return here.length === 0 ? [] : [member(name, required, block(members))];
}

function bodyMembers({ requestBody }: Operation): string[] {
  if (!requestBody) return [];
  const json = requestBody.content['application/json']?.schema;
  if (json) return [member('body', requestBody.required ?? false, typeOf(json))];
  const mediaTypes = typeOf({ enum: Object.keys(requestBody.content) });
  return [member('body', true, 'string | Uint8Array | Blob'), member('contentType', true, mediaTypes)];
}

function routeMember(route: string, operation: Operation): string {
  const input = [
    ...parameterMembers(operation, 'path', 'params'),
    ...parameterMembers(operation, 'query', 'query'),
    ...bodyMembers(operation),
  ];
  const [, success] = Object.entries(operation.responses).find(([status]) => status.startsWith('2')) ?? [];
  const data = success?.content?.['application/json']?.schema?.properties?.data ?? {};
  const sides = [member('input', true, block(input)), member('output', true, typeOf(data))];
  return member(route, true, block(sides), operation.summary);
}

export function clientTypes({ paths, components }: OpenApiDocument): string {
  const api = (name: string, prefix: string): string => {
    const routes = Object.entries(paths)
      .filter(([path]) => path.startsWith(prefix))
      .flatMap(([path, item]) =>
        Object.entries(item)
          // Routes with no security are for browsers, Stripe and GitHub.
          .filter(([method, operation]) => method !== 'servers' && operation.security.length > 0)
          .map(([method, operation]) => routeMember(`${method.toUpperCase()} ${path}`, operation)),
      );
    return `export interface ${name} ${block(routes)}`;
  };
  const named = Object.entries(components.schemas)
    .filter(([name]) => name !== 'Error')
    .map(([name, schema]) => `export type ${name} = ${typeOf(schema)};`);
  const heading = '// Made from docs/openapi.json by `npm run generate`. Do not edit.';
  return `${[heading, ...named, api('CustomerApi', '/v1/'), api('OperatorApi', '/admin/')].join('\n\n')}\n`;
}
