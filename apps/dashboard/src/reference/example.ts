import { shellQuote } from '../format/words.ts';
import type { Endpoint, OpenApi, Parameter } from './document.ts';
import { fieldsOf, firstChoice, sampleOf } from './schemas.ts';

export interface ExampleBody {
  type: string;
  /** Set for a form. */
  fields?: Parameter[];
  /** Set for JSON and other text. With neither, the body is a file. */
  text?: string;
}

export function isFile(document: OpenApi, { schema }: Parameter): boolean {
  return firstChoice(document, schema.items ?? schema).format === 'binary';
}

/** What the document suggests for a parameter, as it would be typed. Empty if it suggests nothing. */
export function suggestedValue(document: OpenApi, { example, schema, required }: Parameter): string {
  const own = firstChoice(document, schema);
  const value = example ?? own.example ?? (required ? (own.default ?? own.enum?.[0]) : undefined) ?? '';
  return [value]
    .flat()
    .map((one) => (typeof one === 'string' ? one : JSON.stringify(one)))
    .join();
}

export function exampleBody(document: OpenApi, { requestBody }: Endpoint, indent = 0): ExampleBody | undefined {
  const [type, { schema, example } = {}] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  if (type === undefined) return undefined;
  if (/urlencoded|form-data/.test(type)) return { type, fields: fieldsOf(document, schema ?? {}) };
  if (!schema || !/json|xml|^text\//.test(type)) return { type };
  if (typeof example === 'string') return { type, text: example };
  const text = type.includes('json') ? JSON.stringify(example ?? sampleOf(document, schema, 'body'), null, indent) : '';
  return { type, text };
}

function bodyOptions(document: OpenApi, { type, fields, text }: ExampleBody): string[] {
  if (!fields) {
    const data = text ? `${text.startsWith('@') ? '--data-raw' : '-d'} ${shellQuote(text)}` : "--data-binary '@<file>'";
    return [`-H ${shellQuote(`Content-Type: ${type}`)}`, data];
  }
  const option = type.includes('form-data') ? '--form-string' : '--data-urlencode';
  return fields
    .filter((field) => field.required || isFile(document, field))
    .map((field) =>
      isFile(document, field)
        ? `-F ${shellQuote(`${field.name}=@<file>`)}`
        : `${option} ${shellQuote(`${field.name}=${suggestedValue(document, field) || `<${field.name}>`}`)}`,
    );
}

/** A command with all that the operation requires. Angle brackets mark what to fill in. */
export function curlExample(document: OpenApi, endpoint: Endpoint, origin: string, credential: string): string {
  const { method, path, security } = endpoint;
  const required = (place: string): Parameter[] =>
    endpoint.parameters.filter((one) => one.in === place && one.required);
  const inUrl = (one: Parameter): string =>
    encodeURIComponent(suggestedValue(document, one).toWellFormed()) || `<${one.name}>`;
  const filled = required('path').reduce((text, one) => text.replaceAll(`{${one.name}}`, () => inUrl(one)), path);
  const query = required('query').map((one) => `${one.name}=${inUrl(one)}`);
  const url = origin + filled + (query.length > 0 ? `${path.includes('?') ? '&' : '?'}${query.join('&')}` : '');
  const body = exampleBody(document, endpoint);
  return [
    `curl ${{ GET: '', HEAD: '-I ' }[method] ?? `-X ${method} `}${shellQuote(url)}`,
    ...(security.length > 0 ? [`-H "${credential}"`] : []),
    ...required('header').map(
      (one) => `-H ${shellQuote(`${one.name}: ${suggestedValue(document, one) || '<value>'}`)}`,
    ),
    ...(body ? bodyOptions(document, body) : []),
  ].join(' \\\n  ');
}
