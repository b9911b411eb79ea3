import { formatDuration } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import type { KeyStatus } from './api-keys.schemas.ts';
import type { KeyRow } from './key-row.ts';

export interface KeyWithStatus extends Omit<KeyRow, 'rateLimits'> {
  status: KeyStatus;
  isActive: boolean;
  rateLimits: { limit: number; window: string }[];
  turnstile: { invisible: boolean; hasSecret: boolean };
}

function revokedAt(key: KeyRow, now: Date): Date | null {
  return key.revokedAt ?? (key.graceEndsAt && key.graceEndsAt <= now ? key.graceEndsAt : null);
}

export function statusOf(key: KeyRow, now = new Date()): KeyStatus {
  if (revokedAt(key, now)) return 'revoked';
  if (key.expiresAt && key.expiresAt <= now) return 'expired';
  return key.suspensions.length + key.accountSuspensions.length > 0 ? 'suspended' : 'active';
}

export function withStatus(key: KeyRow): KeyWithStatus {
  const now = new Date();
  const status = statusOf(key, now);
  return {
    ...key,
    status,
    isActive: status === 'active',
    revokedAt: revokedAt(key, now),
    suspensions: [...new Set([...key.suspensions, ...key.accountSuspensions])],
    rateLimits: key.rateLimits.map(({ limit, window }) => ({ limit, window: formatDuration(window) })),
    turnstile: { invisible: key.turnstileInvisible, hasSecret: key.turnstileSecret !== null },
  };
}

/** Revocation and expiry are final. */
export function requireNotEnded(key: KeyRow): void {
  const status = statusOf(key);
  if (status === 'revoked' || status === 'expired') {
    throw new ApiError('conflict', `This key is ${status}, which is final. Create a new one.`);
  }
}
