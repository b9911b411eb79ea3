import { stringify } from 'yaml';
import type { ConfigPlan, PlannedRoute } from './openapi/plan.ts';

const HEAD = `# Only "routes" is required. Check this file with: tollgate check

# Where customers reach the gateway. Links in mail are built from it.
# publicUrl: https://api.example.com

# The load balancers whose X-Forwarded-For is believed.
trustedProxies: []
`;

const PLANS = `defaultPlan: free
plans:
  free: { billing: free, maxKeys: 3, rateLimits: [{ limit: 600, window: 1m }] }
  # prepaid: { billing: credits, currency: usd, trialCalls: 100, pricePerCall: 1 }
  # pro: { billing: subscription, stripePrices: [price_123], quota: { limit: 1000000, per: month } }
`;

/** Keeps the comments well within the size of a configuration file. */
const MAX_NOTE_LINES = 2_000;

export function starterConfig(upstream: string): string {
  return `${HEAD}
scopes:
  api.call: { description: Call the API }

keys:
  defaultScopes: [api.call]
  defaultTtl: 90d

${PLANS}
routes:
  - path: /
    upstream: ${JSON.stringify(upstream)}
    scopes: [api.call]
`;
}

const oneLine = (value: unknown): string =>
  stringify(value, { collectionStyle: 'flow', lineWidth: 0, singleQuote: true }).trimEnd().replace(/\n\s*/g, ' ');

function routeLine({ path, methods, scopes, isPublic, isGuard }: PlannedRoute): string {
  const access = isPublic ? { auth: 'none' } : scopes.length > 0 ? { scopes } : {};
  const comment = isGuard ? ' # Keeps what is below a public path from being public' : '';
  return `  - ${oneLine({ path, methods, upstream: 'api', ...access })}${comment}\n`;
}

/** `openApiPath` is relative to the configuration file. */
export function openApiConfig(
  { upstream, routes, scopes, keys, managementBasePath, notes }: ConfigPlan,
  openApiPath: string,
): string {
  const scopeLines = [...scopes].map(
    ([name, description]) => `  ${oneLine(name)}: ${oneLine(description ? { description } : {})}\n`,
  );
  const keyLines = Object.entries(keys).map(([name, value]) => `  ${name}: ${oneLine(value)}\n`);
  const noteLines = notes
    .lines()
    .slice(0, MAX_NOTE_LINES)
    .map((line) => `# ${line}\n`);
  const sections = [
    HEAD,
    `storefront:\n  openapi: ${JSON.stringify(openApiPath)}\n`,
    `upstreams:\n  api:\n    urls: [${JSON.stringify(upstream)}]\n    # headers: { Authorization: 'Bearer \${API_TOKEN}' }\n`,
    managementBasePath && `management:\n  basePath: ${managementBasePath}\n`,
    scopes.size > 0 && `scopes:\n${scopeLines.join('')}`,
    `keys:\n${keyLines.join('')}  # The scopes of a key whose creator names none.\n  defaultScopes: []\n  defaultTtl: 90d\n`,
    PLANS,
    `routes:\n${routes.map(routeLine).join('')}`,
    noteLines.length > 0 && `# Where the routes differ from the OpenAPI file\n#\n${noteLines.join('')}`,
  ];
  return sections.filter(Boolean).join('\n');
}
