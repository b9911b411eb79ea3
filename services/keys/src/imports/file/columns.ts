/** Each field, with the other headings that systems give it. Case, spaces and punctuation do not matter. */
const HEADINGS = {
  key: 'rawKey apiKey secret secretKey token plaintext',
  hash: 'keyHash hashedKey sha256 keySha256 sha256Hash apiKeyHash tokenHash',
  name: 'keyName label',
  type: 'keyType',
  environment: 'env',
  scopes: 'scope permissions',
  expiresAt: 'expires expiry expiration expiresOn expiryDate expirationDate expireAt validUntil',
  createdAt: 'created createdOn',
  allowedIps: 'ips ipAllowlist ipWhitelist',
  allowedOrigins: 'origins',
  rateLimits: 'rateLimit',
  metadata: 'meta',
  keyPrefix: 'prefix start',
  keyLastFour: 'lastFour last4',
  status: 'state',
  enabled: 'active isActive isEnabled',
  disabled: 'isDisabled suspended',
  revoked: 'isRevoked deleted isDeleted',
  revokedAt: 'deletedAt',
  accountId: 'account',
  externalId: 'ownerId customerId consumerId userId tenantId',
  email: 'emailAddress accountEmail ownerEmail customerEmail userEmail',
  accountName: 'company customerName organization organisation',
  plan: 'planName',
  stripeCustomerId: 'stripeCustomer',
};

export type Field = keyof typeof HEADINGS;
export type Cells = Partial<Record<Field, unknown>>;

/** `row` counts from 1 at the top of the file, as a spreadsheet or an editor shows it. */
export type FileRow = { row: number; cells: Cells } | { row: number; error: string };

const MAX_IGNORED = 100;

function normalize(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

const FIELDS = new Map(
  Object.entries(HEADINGS).flatMap(([field, others]) =>
    [field, ...others.split(' ')].map((heading) => [normalize(heading), field as Field]),
  ),
);

export function fieldOf(heading: string): Field | undefined {
  return FIELDS.get(normalize(heading));
}

/** Maps a file's headings to fields, and collects the unknown ones for the report. */
export class Columns {
  readonly ignored = new Set<string>();

  /** The field of each heading, or an error message if two headings map to one field. */
  fieldsOf(headings: string[]): (Field | undefined)[] | string {
    const fields = headings.map(fieldOf);
    for (const [index, heading] of headings.entries()) {
      const field = fields[index];
      const first = fields.indexOf(field);
      if (field && first !== index) return `"${headings[first]}" and "${heading}" both stand for ${field}. Keep one`;
      if (!field && heading.trim() && this.ignored.size < MAX_IGNORED) this.ignored.add(heading.trim().slice(0, 60));
    }
    return fields;
  }
}

export function cellsOf(fields: (Field | undefined)[], values: unknown[]): Cells {
  const cells: Cells = {};
  for (const [index, field] of fields.entries()) if (field) cells[field] = values[index] ?? '';
  return cells;
}
