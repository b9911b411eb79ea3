interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, unknown> };
}

interface Operation {
  security?: unknown[];
  parameters: { name?: string; in?: string }[];
  requestBody?: unknown;
  responses: Record<string, { content?: Record<string, { schema?: { properties?: { data?: unknown } } }> }>;
}

/** Every field of an operation's query, body and `data`, at any depth. */
function fieldsOf({ parameters, requestBody, responses }: Operation, { components }: Document): string[] {
  const names = new Set(parameters.flatMap((parameter) => (parameter.in === 'query' && parameter.name) || []));
  const data = Object.values(responses).map(({ content }) => content?.['application/json']?.schema?.properties?.data);
  const nodes = new Set<unknown>([requestBody, data]);
  for (const node of nodes) {
    if (typeof node !== 'object' || node === null) continue;
    const { $ref, properties = {}, ...rest } = node as { $ref?: string; properties?: Record<string, unknown> };
    for (const name of Object.keys(properties)) names.add(name);
    const referred = $ref && components.schemas[$ref.replace('#/components/schemas/', '')];
    for (const child of [referred, ...Object.values(properties), ...Object.values(rest)]) nodes.add(child);
  }
  return [...names].sort();
}

/** Lets the configuration check `management.aliases` without loading the services. */
export function customerOperations(openApi: string): string {
  const document = JSON.parse(openApi) as Document;
  const lines = Object.entries(document.paths)
    .filter(([path]) => path.startsWith('/v1/'))
    .flatMap(([path, item]) =>
      Object.entries(item)
        .filter(([, operation]) => operation.security?.length)
        .map(([method, operation]) => {
          const line = `${method.toUpperCase()} ${path.slice('/v1'.length)}`;
          return `  '${line}': '${fieldsOf(operation, document).join(' ')}',`;
        }),
    );
  return [
    '// Written by `npm run generate`. Do not edit.',
    '',
    "/** The customers' management operations, below the base path, each with the names of its fields. */",
    'export const CUSTOMER_OPERATIONS: Readonly<Record<string, string>> = {',
    ...lines,
    '};',
    '',
  ].join('\n');
}
