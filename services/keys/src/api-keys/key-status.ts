import type { KeyStatus } from './api-keys.schemas.ts';
import type { KeyRow } from './api-keys.store.ts';

export type KeyWithStatus = KeyRow & { status: KeyStatus; isActive: boolean };

function statusOf(key: KeyRow, now: Date): KeyStatus {
  if (key.revokedAt || (key.graceEndsAt && key.graceEndsAt <= now)) return 'revoked';
  if (key.expiresAt && key.expiresAt <= now) return 'expired';
  return key.suspensions.length > 0 ? 'suspended' : 'active';
}

export function withStatus(key: KeyRow): KeyWithStatus {
  const status = statusOf(key, new Date());
  return { ...key, status, isActive: status === 'active' };
}
