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

/** The nested schemas whose fields are settings too, each with the separator that joins it to its parent's path. */
function nestedSections({ properties, items, additionalProperties: entry, required }: Schema): [string, Schema][] {
  if (properties) return [['.', { properties, required }]];
  if (items?.properties && !items.properties.window) return [['[].', items]];
  return typeof entry === 'object' ? (entry.oneOf ?? [entry]).map((variant) => ['.*.', variant]) : [];
}

function row(path: string, schema: Schema, required: boolean): string {
  const choices = schema.enum ?? schema.items?.enum;
  const meaning = [schema.description, choices && `One of ${choices.map(code).join(', ')}`].filter(Boolean).join('. ');
  const isSection = nestedSections(schema).length > 0 && JSON.stringify(schema.default) === '{}';
  const fallback = required ? 'required' : schema.default === undefined || isSection ? '' : code(schema.default);
  return `| ${code(path)} | ${fallback} | ${meaning} |`;
}

function collect(prefix: string, section: Schema, rows: Map<string, string>): Map<string, string> {
  for (const [name, schema] of Object.entries(section.properties ?? {})) {
    const path = prefix + name;
    if (name === '$schema') continue;
    if (schema.description ?? nestedSections(schema).length === 0)
      rows.set(path, row(path, schema, section.required?.includes(name) ?? false));
    for (const [separator, inner] of nestedSections(schema)) collect(path + separator, inner, rows);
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
