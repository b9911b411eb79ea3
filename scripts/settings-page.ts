import { configJsonSchema } from '@tollgate/config';

interface Schema {
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  oneOf?: Schema[];
}

const code = (value: unknown): string => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

/** The schemas whose fields are settings of their own, with the text that leads to them. */
function holders({ properties, items, additionalProperties: entry, required }: Schema): [string, Schema][] {
  if (properties) return [['.', { properties, required }]];
  if (items?.properties && !items.properties.window) return [['[].', items]];
  return typeof entry === 'object' ? (entry.oneOf ?? [entry]).map((variant) => ['.*.', variant]) : [];
}

function row(path: string, schema: Schema, required: boolean): string {
  const choices = schema.enum ?? schema.items?.enum;
  const meaning = [schema.description, choices && `One of ${choices.map(code).join(', ')}`].filter(Boolean).join('. ');
  const isSection = holders(schema).length > 0 && JSON.stringify(schema.default) === '{}';
  const fallback = required ? 'required' : schema.default === undefined || isSection ? '' : code(schema.default);
  return `| ${code(path)} | ${fallback} | ${meaning} |`;
}

function collect(prefix: string, holder: Schema, rows: Map<string, string>): Map<string, string> {
  for (const [name, schema] of Object.entries(holder.properties ?? {})) {
    const path = prefix + name;
    if (name === '$schema') continue;
    if (schema.description ?? holders(schema).length === 0)
      rows.set(path, row(path, schema, holder.required?.includes(name) ?? false));
    for (const [joint, inner] of holders(schema)) collect(path + joint, inner, rows);
  }
  return rows;
}

export function settingsPage(): string {
  return `# Settings

Every setting of the [configuration file](configuration.md). This page is made from the schema by \`npm run generate\`.

| Setting | Default | Meaning |
| --- | --- | --- |
${[...collect('', configJsonSchema() as Schema, new Map()).values()].join('\n')}
`;
}
