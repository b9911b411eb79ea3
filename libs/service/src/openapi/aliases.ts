import { operationNames, type Alias } from '@tollgate/config';
import type { JsonSchema } from './schemas.ts';

type Paths = Record<string, Record<string, unknown>>;

interface Operation {
  operationId: string;
  parameters: { in?: string; name?: string }[];
  requestBody?: object;
  responses: Record<string, { content?: Record<string, { schema?: JsonSchema }> }>;
}

/** A copy with the components written out, and with each field of `fields` under its second name too. */
function withFields<T>(part: T, { fields }: Alias, schemas: Record<string, JsonSchema>, io: 'input' | 'output'): T {
  const copy = (node: unknown, open: string[]): unknown => {
    if (Array.isArray(node)) return node.map((item) => copy(item, open));
    if (typeof node !== 'object' || node === null) return node;
    const name = (node as JsonSchema).$ref?.replace('#/components/schemas/', '') ?? '';
    if (schemas[name] && !open.includes(name)) return copy(schemas[name], [...open, name]);
    const schema: JsonSchema = Object.fromEntries(Object.entries(node).map(([key, child]) => [key, copy(child, open)]));
    for (const [own, other] of Object.entries(fields)) {
      if (!schema.properties?.[own]) continue;
      schema.properties[other] = schema.properties[own];
      if (!schema.required?.includes(own)) continue;
      schema.required = io === 'output' ? [...schema.required, other] : schema.required.filter((one) => one !== own);
      if (io === 'input') (schema.allOf ??= []).push({ anyOf: [{ required: [own] }, { required: [other] }] });
    }
    return schema;
  };
  return copy(part, []) as T;
}

function aliasOperation(target: Operation, alias: Alias, schemas: Record<string, JsonSchema>): Operation {
  const responses = withFields(target.responses, alias, schemas, 'output');
  for (const media of alias.envelope
    ? []
    : Object.values(responses).flatMap(({ content = {} }) => Object.values(content))) {
    media.schema &&= media.schema.properties?.data as JsonSchema;
  }
  const inPath = [...alias.route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => {
    return { name, in: 'path', required: true, schema: { type: 'string' } };
  });
  const others = target.parameters
    .filter((parameter) => parameter.in !== 'path')
    .flatMap((parameter) => {
      const name = parameter.in === 'query' ? alias.fields[parameter.name ?? ''] : undefined;
      return name ? [parameter, { ...parameter, name }] : parameter;
    });
  const requestBody = withFields(target.requestBody, alias, schemas, 'input');
  return { ...target, parameters: [...inPath, ...others], requestBody, responses };
}

/** Adds an operation for each alias, made from its target's. */
export function addAliases(
  paths: Paths,
  aliases: Alias[],
  basePath: string,
  schemas: Record<string, JsonSchema>,
): void {
  const original = structuredClone(paths);
  for (const [index, alias] of aliases.entries()) {
    const target = operationNames(alias.to)
      .map((name) => original[basePath + name.split(' ')[1]]?.[alias.to.method.toLowerCase()] as Operation | undefined)
      .find(Boolean);
    if (!target) continue;
    const [item, method] = [(paths[alias.route.path] ??= {}), alias.route.method.toLowerCase()];
    const operationId = item[method] ? target.operationId : `${target.operationId}Alias${index + 1}`;
    item[method] = { ...aliasOperation(target, alias, schemas), operationId };
  }
}
