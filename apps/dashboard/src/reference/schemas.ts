// Reads JSON schemas, which may refer to themselves.
import type { OpenApi, Parameter, Schema } from './document.ts';

/** For each question that is asked of a schema. */
const MAX_REFERENCES = 200;
const MAX_SAMPLE_VALUES = 300;
const MAX_SAMPLE_DEPTH = 6;

function merge(base: Schema, more: Schema): Schema {
  const required = [...(base.required ?? []), ...(more.required ?? [])];
  return { ...more, ...base, properties: { ...base.properties, ...more.properties }, required };
}

/** The plain schemas that a value may match. Each reference is followed once. */
function choicesOf(document: OpenApi, schema: Schema, followed = new Set<string>()): Schema[] {
  const { $ref, allOf = [], anyOf, oneOf, ...own } = schema;
  const expand = (one: Schema): Schema[] => choicesOf(document, one, followed);
  const follows = $ref !== undefined && !followed.has($ref) && followed.size < MAX_REFERENCES;
  if (follows) followed.add($ref);
  const target = follows ? document.components.schemas?.[$ref.slice($ref.lastIndexOf('/') + 1)] : undefined;
  const base = allOf.flatMap(expand).reduce(merge, own);
  const choices = [...(target ? [target] : []), ...(anyOf ?? oneOf ?? [])].flatMap(expand);
  return choices.length > 0 ? choices.map((choice) => merge(base, choice)) : [base];
}

export function firstChoice(document: OpenApi, schema: Schema): Schema {
  return choicesOf(document, schema).find(({ type }) => type !== 'null') ?? {};
}

export function typeText(document: OpenApi, schema: Schema, followed = new Set<string>()): string {
  const texts = choicesOf(document, schema, followed).flatMap((one) => {
    const literals = 'const' in one ? [one.const] : one.enum;
    if (literals) return literals.map((value) => JSON.stringify(value));
    if (one.items) return `list of ${typeText(document, one.items, followed)}`;
    return one.format ?? one.type ?? (Object.keys(one.properties ?? {}).length > 0 ? 'object' : 'anything');
  });
  return [...new Set(texts)].join(' | ');
}

/** The fields of an object, also where it is one of several choices or the item of a list. */
export function fieldsOf(document: OpenApi, schema: Schema, followed = new Set<string>()): Parameter[] {
  const fields = choicesOf(document, schema, followed).flatMap(({ items, properties = {}, required }) =>
    items
      ? fieldsOf(document, items, followed)
      : Object.entries(properties).map(([name, one]) => ({
          name,
          in: 'body',
          required: required?.includes(name),
          description: one.description,
          schema: one,
        })),
  );
  // Choices that share a base would repeat its fields.
  return [...new Map(fields.map((field) => [field.schema, field])).values()];
}

/** A value with what the schema requires or has examples of. Angle brackets mark what to fill in. */
export function sampleOf(document: OpenApi, root: Schema, rootName: string): unknown {
  let values = 0;
  function sample(schema: Schema, name: string, depth: number): unknown {
    if (++values > MAX_SAMPLE_VALUES || depth > MAX_SAMPLE_DEPTH) return null;
    const { properties = {}, required = [], items, format, ...own } = firstChoice(document, schema);
    const given = own.example ?? own.const ?? own.default ?? own.enum?.[0];
    const type = [own.type].flat()[0];
    if (given !== undefined) return given;
    if (items) return [sample(items, name, depth + 1)];
    if (type === 'object' || Object.keys(properties).length > 0) {
      const fields = Object.entries(properties).filter(
        ([field, one]) => !one.readOnly && (required.includes(field) || one.example !== undefined),
      );
      return Object.fromEntries(fields.map(([field, one]) => [field, sample(one, field, depth + 1)]));
    }
    if (format === 'date-time') return '2030-01-31T12:00:00Z';
    if (type === 'boolean') return true;
    return type === 'integer' || type === 'number' ? 1 : `<${name}>`;
  }
  return sample(root, rootName, 0);
}
