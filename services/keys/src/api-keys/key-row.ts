import type { RateLimit } from '@tollgate/config';
import type { SuspensionReason } from '@tollgate/contracts';

export type Environment = 'live' | 'test';

/** What a credential can do, and so the most that it can hand on. */
export interface Powers {
  environment: Environment;
  scopes: string[];
  /** Empty means every address. */
  allowedIps: string[];
  rateLimits: RateLimit[];
}

/** All that a rotation carries over. */
export interface KeyTerms extends Powers {
  accountId: string;
  name: string;
  type: 'secret' | 'publishable';
  allowedOrigins: string[];
  metadata: Record<string, unknown>;
  turnstileInvisible: boolean;
  /** Sealed. */
  turnstileSecret: string | null;
  expiresAt: Date | null;
  suspensions: SuspensionReason[];
  /** The first key of a chain of rotations. Null on that key itself. */
  lineageId: string | null;
  totalCalls: number;
}

export interface NewKeyRow extends KeyTerms {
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
