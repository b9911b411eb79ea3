import { z } from 'zod';
import { configSchema } from './schema/config.ts';

/** The file's shape for editors. Rules that span settings are left to `tollgate check`. */
export function configJsonSchema(): z.core.JSONSchema.BaseSchema {
  const schema = z.toJSONSchema(configSchema, {
    io: 'input',
    target: 'draft-7',
    override({ path, jsonSchema }) {
      // `auth: none` is short for `auth: [none]`. zod leaves that preprocessing out of the JSON Schema.
      if (path.join('.') !== 'properties.routes.items.properties.auth') return;
      jsonSchema.anyOf = [{ type: 'array', items: jsonSchema.items }, jsonSchema.items as z.core.JSONSchema.BaseSchema];
      delete jsonSchema.type;
    },
  });
  return { title: 'Tollgate configuration', ...schema };
}
