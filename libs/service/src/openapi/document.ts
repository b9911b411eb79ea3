import type { Alias } from '@tollgate/config';
import { RELOAD_PATH, reloadReport } from '@tollgate/contracts';
import { z } from 'zod';
import { routesOf, type ServiceDefinition } from '../definition.ts';
import type { Endpoint } from '../http/endpoint.ts';
import { addAliases } from './aliases.ts';
import { ERROR_SCHEMA, errorComponents } from './error-responses.ts';
import { audienceOf, operationOf, tagOf, type Audience } from './operation.ts';
import { Components } from './schemas.ts';

export type { Audience };

export interface OpenApiOptions {
  version: string;
  /** Both by default. */
  audience?: Audience;
  brand?: string;
  publicUrl?: string;
  /** Where the customers' routes are served. */
  basePath?: string;
  aliases?: Alias[];
  /** The operator's texts for error codes. */
  errorNames?: Record<string, string>;
}

const ADMIN_SERVERS = [{ url: 'http://127.0.0.1:8081', description: 'The admin port' }];

const CUSTOMER_SCHEMES = {
  apiKey: { type: 'apiKey', in: 'header', name: 'X-Api-Key', description: 'A secret key' },
  bearer: { type: 'http', scheme: 'bearer', description: 'A secret key, a dashboard token or an OAuth access token' },
};
const OPERATOR_SCHEMES = { adminToken: { type: 'http', scheme: 'bearer', description: 'TOLLGATE_ADMIN_TOKEN' } };

const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'A repeat within 24 hours changes nothing, and gets the first answer without its secrets',
  schema: { type: 'string', maxLength: 255 },
};

/** No service declares it, as the process itself answers it. */
const RELOAD: Endpoint = {
  method: 'POST',
  paths: [RELOAD_PATH],
  access: { kind: 'operator' },
  summary: 'Make this process read its configuration file again',
  document: { plainResponse: z.object({ success: z.literal(true), data: reloadReport }) },
};

/** The management API in OpenAPI 3.1. Pages, and routes between services, are left out. */
export function openApiDocument(services: ServiceDefinition[], options: OpenApiOptions): object {
  const { version, audience, brand = 'Tollgate', publicUrl = 'http://127.0.0.1:8080', basePath = '/v1' } = options;
  const routes = services
    .flatMap(({ modules }) => routesOf(modules))
    .flatMap(({ endpoint }) => endpoint ?? [])
    .concat(RELOAD)
    .flatMap((endpoint) => endpoint.paths.map((path) => ({ endpoint, path: path.replace(/:(\w+)/g, '{$1}') })))
    .filter(({ path }) => /^(\/admin)?\/v1\//.test(path) && (audience ?? audienceOf(path)) === audienceOf(path))
    // The operator has no key that could be `self`.
    .filter(({ path }) => !/^\/admin\/.*\/self$/.test(path))
    // The customers' routes first.
    .sort((a, b) => (a.path.replace('/v1', '/') < b.path.replace('/v1', '/') ? -1 : Number(a.path !== b.path)));

  const components = new Components();
  const paths: Record<string, Record<string, unknown>> = {};
  for (const { endpoint, path } of routes) {
    const item = (paths[path.replace(/^\/v1/, () => basePath)] ??=
      audienceOf(path) === 'operator' ? { servers: ADMIN_SERVERS } : {});
    item[endpoint.method.toLowerCase()] = operationOf(endpoint, path, components);
  }
  addAliases(paths, options.aliases ?? [], basePath, components.schemas);
  return {
    openapi: '3.1.0',
    info: { title: `${brand} management API`, version },
    servers: audience === 'operator' ? ADMIN_SERVERS : [{ url: publicUrl, description: 'The public port' }],
    tags: [...new Set(routes.map(({ path }) => tagOf(path)))].map((name) => ({ name })),
    paths,
    components: {
      securitySchemes: {
        ...(audience === 'operator' ? {} : CUSTOMER_SCHEMES),
        ...(audience === 'customer' ? {} : OPERATOR_SCHEMES),
      },
      parameters: { IdempotencyKey: IDEMPOTENCY_KEY },
      responses: errorComponents(options.errorNames ?? {}),
      schemas: { Error: ERROR_SCHEMA, ...components.schemas },
    },
  };
}
