import { dirname, relative } from 'node:path';
import { MAX_CONFIG_BYTES, parseConfig, readOpenApiFile, SetupError } from '@tollgate/config';
import { parse } from 'yaml';
import { planConfig } from './openapi/plan.ts';
import { openApiConfig } from './starter-config.ts';

const SCOPES_HINT = 'Some routes need scopes, and new keys get none until you list them in keys.defaultScopes.';

/** The text of a configuration that will be saved as `configFile`. It passes `tollgate check`. */
export function configFromOpenApi(
  openApiFile: string,
  upstream: string,
  configFile: string,
): { text: string; warnings: string[] } {
  const plan = planConfig(readOpenApiFile(openApiFile), upstream);
  const text = openApiConfig(plan, relative(dirname(configFile), openApiFile));
  if (Buffer.byteLength(text) > MAX_CONFIG_BYTES)
    throw new SetupError(`The ${plan.routes.length} routes of ${openApiFile} do not fit in a configuration file.`);
  parseConfig(parse(text));
  return { text, warnings: [...plan.notes.summary(), ...(plan.scopes.size > 0 ? [SCOPES_HINT] : [])] };
}
