/** Each field, with the other headings that systems give it. Case, spaces and punctuation do not matter. */
const HEADINGS = {
  key: 'rawKey apiKey secret secretKey token plaintext',
  hash: 'keyHash hashedKey sha256 keySha256 sha256Hash apiKeyHash tokenHash',
  name: 'keyName label',
  type: 'keyType',
  environment: 'env',
  scopes: 'scope permissions',
  createdAt: 'created createdOn createdDate dateCreated createdAtM',
  allowedIps: 'ips ipAllowlist ipWhitelist',
  allowedOrigins: 'origins',
  rateLimits: 'rateLimit',
  metadata: 'meta',
  keyPrefix: 'prefix start',
  keyLastFour: 'lastFour last4',
  accountId: 'account',
  externalId: 'ownerId customerId consumerId userId tenantId',
  email: 'emailAddress accountEmail ownerEmail customerEmail userEmail',
  accountName: 'company customerName organization organisation',
  plan: 'planName',
  stripeCustomerId: 'stripeCustomer',
};

const SUBJECT = '(?:api)?(?:key|token)?';
const TIME = '(?:at|on|date|time|datetime|timestamp|ts|atm|atms|atutc|utc|dateutc)';
const flag = (words: string): RegExp => new RegExp(`^${SUBJECT}(?:is|was|has)?(?:${words})(?:flag)?$`);
const time = (words: string): RegExp => new RegExp(`^${SUBJECT}(?:date(?:of)?(?:${words})|(?:${words})${TIME})$`);

const DISABLED =
  'disabled|inactive|deactivated|deactivation|suspended|suspension|blocked|paused|locked|banned|frozen|invalid';
const REVOKED =
  'revoked|revocation|deleted|deletion|removed|archived|discarded|cancell?ed|cancellation|terminated|invalidated|compromised';
const EXPIRES = 'expires?|expiry|expiration|exp|valid(?:until|till|to|through|thru)|notafter';

/** The fields that say whether a key works. A row may have several columns for each, and the strictest counts. */
const STATUS_HEADINGS = {
  status: [flag('status|state')],
  enabled: [flag('enabled|active|valid')],
  disabled: [flag(DISABLED), time(DISABLED)],
  revoked: [flag(REVOKED)],
  revokedAt: [time(REVOKED)],
  expired: [flag('expired')],
  expiresAt: [flag(EXPIRES), time(`${EXPIRES}|expired|ends?`)],
};

export type StatusField = keyof typeof STATUS_HEADINGS;
export type Field = keyof typeof HEADINGS | StatusField;

export function normalize(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

const FIELDS = new Map(
  Object.entries(HEADINGS).flatMap(([field, others]) =>
    [field, ...others.split(' ')].map((heading) => [normalize(heading), field as Field]),
  ),
);
const STATUS_FIELDS = Object.keys(STATUS_HEADINGS) as StatusField[];

export function fieldOf(heading: string): Field | undefined {
  const name = normalize(heading);
  return FIELDS.get(name) ?? STATUS_FIELDS.find((field) => STATUS_HEADINGS[field].some((one) => one.test(name)));
}

export function isStatusField(field: Field): field is StatusField {
  return field in STATUS_HEADINGS;
}

export function isKeyField(field: Field | undefined): boolean {
  return field === 'key' || field === 'hash';
}
