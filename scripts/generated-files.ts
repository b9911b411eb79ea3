import { configJsonSchema } from '@tollgate/config';

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Files that are committed but made from the code, by path. Each also belongs in .prettierignore. */
export const GENERATED_FILES: Record<string, () => string | Promise<string>> = {
  'tollgate.schema.json': () => json(configJsonSchema()),
};
