import type { RateLimit } from '@tollgate/config';
import type { SpendLimit, SuspensionReason } from '@tollgate/contracts';

export type Environment = 'live' | 'test';

/** What a credential may do, which is also the most that it may grant. */
export interface Permissions {
  environment: Environment;
  scopes: string[];
  /** Empty means every address. */
  allowedIps: string[];
  rateLimits: RateLimit[];
  maxConcurrent?: number | null;
  /** The lineages whose spend limits it spends from: its own if it has a limit, and those of the keys that made it. */
  limitedBy?: string[];
}

/** The attributes that a rotation copies to the new key. */
export interface KeyAttributes extends Required<Permissions> {
  spendLimit: SpendLimit | null;
  accountId: string;
  name: string;
  type: 'secret' | 'publishable';
  allowedOrigins: string[];
  metadata: Record<string, unknown>;
  turnstileInvisible: boolean;
  /** Encrypted with the keyring. */
  turnstileSecret: string | null;
  expiresAt: Date | null;
  suspensions: SuspensionReason[];
  /** A lineage is a key and its rotations. This is the id of its first key, and null on that key itself. */
  lineageId: string | null;
  totalCalls: number;
}

export interface NewKeyRow extends KeyAttributes {
  keyId: string;
  lookup: string;
  hash: Buffer;
  keyPrefix: string;
  keyLastFour: string;
  createdAt: Date;
}

export interface KeyRow extends NewKeyRow {
  imported: boolean;
  lastUsedAt: Date | null;
  warnAt: Date | null;
  graceEndsAt: Date | null;
  revokedAt: Date | null;
  accountSuspensions: SuspensionReason[];
}

export function lineageOf(key: NewKeyRow): string {
  return key.lineageId ?? key.keyId;
}
