import { z } from 'zod';

export type JsonSchema = z.core.JSONSchema.JSONSchema;
type Direction = 'input' | 'output';

function tidy(schema: z.core.JSONSchema.BaseSchema, io: Direction): void {
  if (schema.format) delete schema.pattern;
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
  // A response may gain fields, and a generated client must not refuse them.
  if (io === 'output' && schema.additionalProperties === false) delete schema.additionalProperties;
}

/** Converts zod schemas, and gathers those that have a `meta({ id })` as the document's components. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = {};

  /** `owner` names the parts that are recursive and have no id. */
  convert(schema: z.ZodType, io: Direction, owner: string): JsonSchema {
    const wrapped = z.toJSONSchema(z.object({ value: schema }), {
      io,
      unrepresentable: 'any',
      override: ({ jsonSchema }) => tidy(jsonSchema, io),
    });
    const nameOf = (id: string): string => id.replace(/^__schema/, `${owner}Part`) + (io === 'input' ? 'Input' : '');
    const { properties, $defs = {} } = JSON.parse(JSON.stringify(wrapped), (key, value: unknown) =>
      key === '$ref' && typeof value === 'string'
        ? `#/components/schemas/${nameOf(value.replace('#/$defs/', ''))}`
        : value,
    ) as { properties: { value: JsonSchema }; $defs?: Record<string, JsonSchema> };
    for (const [id, { id: _id, ...definition }] of Object.entries($defs)) this.schemas[nameOf(id)] = definition;
    return properties.value;
  }
}
