export const SERVICES = ['keys', 'sessions', 'billing', 'webhooks'] as const;
export type ServiceName = (typeof SERVICES)[number];

type Owners = Readonly<Record<string, ServiceName>>;

/** Served at /v1/<name> for customers, and at /admin/v1/accounts/{accountId}/<name> for the operator. */
export const ACCOUNT_RESOURCES: Owners = {
  'api-keys': 'keys',
  account: 'keys',
  members: 'keys',
  'audit-log': 'keys',
  usage: 'billing',
  billing: 'billing',
  'webhook-endpoints': 'webhooks',
  'webhook-deliveries': 'webhooks',
  'oauth-grants': 'sessions',
};

/** Served only at /admin/v1/accounts/{accountId}/<name>. */
export const OPERATOR_ACCOUNT_RESOURCES: Owners = {
  suspensions: 'keys',
  'first-key-links': 'keys',
  credits: 'billing',
  events: 'webhooks',
  'login-links': 'sessions',
};

/** Served at /admin/v1/<name>. */
export const OPERATOR_RESOURCES: Owners = {
  accounts: 'keys',
  'key-imports': 'keys',
  'audit-log': 'keys',
  requests: 'billing',
  billing: 'billing',
  'stripe-events': 'billing',
  'unreadable-usage': 'billing',
  'webhook-endpoints': 'webhooks',
  'webhook-deliveries': 'webhooks',
  'dead-letters': 'webhooks',
  'oauth-clients': 'sessions',
};

/** Served at /v1/<name> with no check by the gateway. Each handler authenticates its own caller. */
export const OPEN_RESOURCES: Owners = {
  session: 'sessions',
  'billing/plans': 'billing',
  'stripe/webhook': 'billing',
  'leaks/github': 'keys',
};

/** Prefixes of the public port that are passed on as they are, cookies included. The longest wins. */
export const PUBLIC_PAGES: Owners = {
  '/dashboard': 'sessions',
  '/dashboard/api/first-key': 'keys',
  '/oauth': 'sessions',
  '/.well-known/openid-configuration': 'sessions',
  '/.well-known/oauth-authorization-server': 'sessions',
};

/** The same for the admin port. */
export const ADMIN_PAGES: Owners = {
  '/console': 'sessions',
};
