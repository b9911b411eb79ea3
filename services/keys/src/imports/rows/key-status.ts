import type { StatusField } from '../file/headings.ts';
import type { CellReader } from './cell-reader.ts';
import { InvalidRowError } from './invalid-row-error.ts';

export interface KeyStatus {
  expiresAt: Date | null;
  suspended: boolean;
  revokedAt: Date | null;
}

const STATUSES = {
  active: ['enabled', 'valid'],
  suspended: ['disabled', 'inactive', 'paused', 'blocked', 'deactivated', 'locked', 'banned'],
  revoked: ['deleted', 'archived', 'canceled', 'cancelled'],
  expired: [],
};

export const WORKING: KeyStatus = { expiresAt: null, suspended: false, revokedAt: null };

const earlier = (a: Date | null, b: Date | null): Date | null => (a && b ? (a < b ? a : b) : (a ?? b));

export function strictest(a: KeyStatus, b: Partial<KeyStatus>): KeyStatus {
  return {
    expiresAt: earlier(a.expiresAt, b.expiresAt ?? null),
    suspended: a.suspended || b.suspended === true,
    revokedAt: earlier(a.revokedAt, b.revokedAt ?? null),
  };
}

export function works({ expiresAt, suspended, revokedAt }: KeyStatus, now: Date): boolean {
  return !suspended && !revokedAt && !(expiresAt && expiresAt <= now);
}

/** Whether `a` stops a key in a way that `b` does not, or sooner. */
export function isStricter(a: KeyStatus, b: KeyStatus): boolean {
  const expiresSooner = a.expiresAt !== null && (b.expiresAt === null || a.expiresAt < b.expiresAt);
  return !b.revokedAt && (a.revokedAt !== null || (a.suspended && !b.suspended) || expiresSooner);
}

function readCell(field: StatusField, cell: CellReader, now: Date): Partial<KeyStatus> {
  switch (field) {
    case 'status': {
      const status = cell.choice(field, STATUSES);
      return {
        suspended: status === 'suspended',
        revokedAt: status === 'revoked' ? now : null,
        expiresAt: status === 'expired' ? now : null,
      };
    }
    case 'enabled': {
      // PHP and checkboxes write false as nothing, and SQL does not take NULL for true.
      const enabled = cell.flag(field);
      if (enabled === undefined)
        throw new InvalidRowError(field, 'is empty, which may mean false. Write true or false');
      return { suspended: !enabled };
    }
    // A time in the future stops the key at once too, as it may only be in another time zone.
    case 'disabled':
      return { suspended: cell.since(field, now) !== undefined };
    case 'revoked':
    case 'revokedAt': {
      const since = cell.since(field, now);
      return { revokedAt: since && earlier(since, now) };
    }
    case 'expired':
      return { expiresAt: cell.since(field, now) };
    case 'expiresAt':
      return { expiresAt: cell.date(field) };
  }
}

/** A key that had stopped working in the old system must not start again here, so the strictest cell counts. */
export function readStatus(cells: CellReader, now: Date): KeyStatus {
  return cells.statuses().reduce((status, [field, cell]) => strictest(status, readCell(field, cell, now)), WORKING);
}
