// Rewrites one operation of a Swagger 2 or OpenAPI 3 file as the part of OpenAPI 3 that the docs page reads.
import { dereference, objectOf, type JsonObject } from '../openapi/document.ts';
import type { Operation } from '../openapi/operations.ts';
import { listOf, type DocSchemas } from './doc-schemas.ts';

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const MULTIPART_TYPE = 'multipart/form-data';

export interface DocSource {
  document: JsonObject;
  copier: DocSchemas;
  /** In lower case. Callers authenticate to the gateway, whatever the file says of these. */
  hiddenHeaders: string[];
}

export interface DocOperation extends JsonObject {
  tags: string[];
  parameters: { required: boolean }[];
}

function exampleOf({ document, copier }: DocSource, holder: JsonObject): unknown {
  const [first] = Object.values(objectOf(holder.examples));
  return copier.value(holder.example ?? holder['x-example'] ?? dereference(document, objectOf(first)).value);
}

/** Only one media type is shown: JSON if there is a choice. */
function contentOf(source: DocSource, content: JsonObject): JsonObject | undefined {
  const types = Object.keys(content);
  const type = types.find((one) => /[/+]json\b/.test(one)) ?? types[0];
  if (type === undefined) return undefined;
  const media = objectOf(content[type]);
  const copy = { schema: source.copier.schema(media.schema), example: exampleOf(source, media) };
  return { [source.copier.text(type === '*/*' ? JSON_TYPE : type) ?? JSON_TYPE]: copy };
}

/** Swagger 2 has one schema, and lists its media types apart. */
function swaggerContent(types: unknown, media: JsonObject): JsonObject {
  const listed = listOf(types).filter((type) => typeof type === 'string');
  return Object.fromEntries((listed.length > 0 ? listed : [JSON_TYPE]).map((type) => [type, media]));
}

function swaggerBody(parameters: JsonObject[], consumes: unknown): JsonObject {
  const body = parameters.find((one) => one.in === 'body');
  if (body) return { ...body, content: swaggerContent(consumes, { schema: body.schema }) };
  const fields = parameters.filter((one) => one.in === 'formData');
  if (fields.length === 0) return {};
  const isMultipart = listOf(consumes).includes(MULTIPART_TYPE) || fields.some(({ type }) => type === 'file');
  const schema = {
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [String(field.name), field])),
    required: fields.filter(({ required }) => required === true).map(({ name }) => name),
  };
  return { content: { [isMultipart ? MULTIPART_TYPE : FORM_TYPE]: { schema } } };
}

/** An operation's own parameter replaces its path's. Each `{name}` of the path gets one, declared or not. */
function parametersOf({ document }: DocSource, { path, definition, pathParameters }: Operation): JsonObject[] {
  const inPath = [...path.matchAll(/\{([^{}]+)\}/g)].map(([, name]) => ({ name, in: 'path', type: 'string' }));
  const all = [...inPath, ...listOf(pathParameters), ...listOf(definition.parameters)]
    .map((one) => dereference(document, objectOf(one)))
    .filter((one) => typeof one.name === 'string' && typeof one.in === 'string');
  return [...new Map(all.map((one) => [JSON.stringify([one.in, one.name]), one])).values()];
}

function isShown({ hiddenHeaders }: DocSource, { name, in: place }: JsonObject): boolean {
  return place === 'header'
    ? !hiddenHeaders.includes(String(name).toLowerCase())
    : place === 'path' || place === 'query';
}

export function docOperation(source: DocSource, operation: Operation): DocOperation {
  const { document, copier } = source;
  const { definition } = operation;
  const parameters = parametersOf(source, operation);
  const body = definition.requestBody
    ? dereference(document, objectOf(definition.requestBody))
    : swaggerBody(parameters, definition.consumes ?? document.consumes);
  const content = contentOf(source, objectOf(body.content));
  const responses = Object.entries(objectOf(definition.responses))
    .filter(([status]) => /^([1-5][\dxX]{2}|default)$/.test(status))
    .map(([status, written]) => {
      const { description, content: media, schema, examples } = dereference(document, objectOf(written));
      const example = objectOf(examples)[JSON_TYPE];
      const all = schema ? swaggerContent(definition.produces ?? document.produces, { schema, example }) : media;
      return [status, { description: copier.text(description), content: contentOf(source, objectOf(all)) }] as const;
    });
  return {
    summary: copier.text(definition.summary) ?? '',
    description: copier.text(definition.description) ?? '',
    deprecated: definition.deprecated === true || undefined,
    tags: [copier.text(listOf(definition.tags)[0]) ?? 'Operations'],
    parameters: parameters
      .filter((one) => isShown(source, one))
      .map((one) => ({
        name: copier.text(one.name) ?? '',
        in: one.in,
        required: one.in === 'path' || one.required === true,
        description: copier.text(one.description),
        explode: one.schema ? one.explode !== false : one.collectionFormat === 'multi',
        example: exampleOf(source, one),
        schema: copier.schema(one.schema ?? one),
      })),
    requestBody: content && { content },
    responses: Object.fromEntries(responses),
  };
}
