import { shellQuote } from '../format/words.ts';
import { fieldsOf, resolve, type Endpoint, type OpenApi, type Parameter } from './document.ts';

function sampleObject(document: OpenApi, fields: Parameter[]): object {
  return Object.fromEntries(
    fields.filter(({ required }) => required).map((field) => [field.name, sample(document, field)]),
  );
}

function sample(document: OpenApi, field: Parameter): unknown {
  const schema = resolve(document, field.schema);
  if (schema.enum) return schema.enum[0];
  if (schema.items) return [sample(document, { ...field, schema: schema.items })];
  if (schema.format === 'date-time') return '2030-01-31T12:00:00Z';
  if (schema.type === 'object') return sampleObject(document, fieldsOf(document, schema));
  if (schema.type === 'boolean') return true;
  return schema.type === 'integer' || schema.type === 'number' ? 1 : `<${field.name}>`;
}

/** A command with all that the route requires. Angle brackets mark what to fill in. */
export function curlExample(document: OpenApi, { method, path, security, parameters, requestBody }: Endpoint): string {
  const url = `${document.servers[0]?.url ?? ''}${path.replace(/\{(\w+)\}/g, '<$1>')}`;
  const lines = [`curl ${method === 'GET' ? '' : `-X ${method} `}${shellQuote(url)}`];
  if (security.length > 0) {
    lines.push(
      path.startsWith('/admin/') ? '-H "Authorization: Bearer $TOLLGATE_ADMIN_TOKEN"' : '-H "X-Api-Key: $API_KEY"',
    );
  }
  for (const { name } of parameters.filter((one) => one.in === 'header' && one.required))
    lines.push(`-H '${name}: <value>'`);
  const [type, media] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  if (type) {
    const body = media?.schema && JSON.stringify(sampleObject(document, fieldsOf(document, media.schema)));
    lines.push(`-H 'Content-Type: ${type}'`, body ? `-d ${shellQuote(body)}` : "--data-binary '@<file>'");
  }
  return lines.join(' \\\n  ');
}
