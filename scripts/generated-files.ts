import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { configJsonSchema } from '@tollgate/config';
import { clientTypes, type OpenApiDocument } from './client-types.ts';
import { chartSchema } from './chart-schema.ts';
import { customerOperations } from './customer-operations.ts';
import { errorsPage } from './errors-page.ts';
import { settingsPage } from './settings-page.ts';

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** The services use decorators, so only the built command can load them. */
function openApi(): string {
  const launcher = join(import.meta.dirname, '../bin/tollgate.js');
  return execFileSync(process.execPath, [launcher, 'openapi'], { encoding: 'utf8', maxBuffer: 50_000_000 });
}

/** Files that are committed but made from the code, by path. Each also belongs in .prettierignore. */
export const GENERATED_FILES: Record<string, () => string | Promise<string>> = {
  'tollgate.schema.json': () => json(configJsonSchema()),
  'deploy/helm/values.schema.json': () => json(chartSchema()),
  'docs/errors.md': errorsPage,
  'docs/settings.md': settingsPage,
  'docs/openapi.json': openApi,
  'libs/contracts/src/http/customer-operations.generated.ts': () => customerOperations(openApi()),
  'libs/client/src/management/api.generated.ts': () => clientTypes(JSON.parse(openApi()) as OpenApiDocument),
};
