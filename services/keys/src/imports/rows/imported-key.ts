import type { Config, RateLimit } from '@tollgate/config';
import type { SuspensionReason } from '@tollgate/contracts';
import { keySettings } from '../../api-keys/api-keys.schemas.ts';
import type { KeyTerms } from '../../api-keys/key-row.ts';
import { defaultScopes, scopeFault } from '../../api-keys/key-terms.ts';
import type { CellReader } from './cell-reader.ts';
import { identityIn, type KeyIdentity } from './key-identity.ts';
import { RowFault } from './row-fault.ts';

type Settings =
  'name' | 'type' | 'environment' | 'scopes' | 'allowedIps' | 'allowedOrigins' | 'rateLimits' | 'metadata';

export interface ImportedKey extends KeyIdentity, Pick<KeyTerms, Settings | 'expiresAt' | 'suspensions'> {
  createdAt: Date;
  revokedAt: Date | null;
}

const { shape } = keySettings;
const TYPES = { secret: ['private'], publishable: ['public'] };
const ENVIRONMENTS = { live: ['prod', 'production'], test: ['sandbox'] };
const STATUSES = {
  active: ['enabled', 'valid'],
  suspended: ['disabled', 'inactive', 'paused', 'blocked'],
  revoked: ['deleted'],
  expired: [],
};

/** A key that had stopped working in the old system must not start again here. */
function standingIn(cells: CellReader, now: Date): Pick<ImportedKey, 'expiresAt' | 'suspensions' | 'revokedAt'> {
  const status = cells.choice('status', STATUSES);
  const expiresAt = cells.date('expiresAt') ?? null;
  const held = status === 'suspended' || cells.flag('enabled') === false || cells.flag('disabled') === true;
  const suspensions: SuspensionReason[] = held ? ['support'] : [];
  return {
    suspensions,
    expiresAt: status === 'expired' && (!expiresAt || expiresAt > now) ? now : expiresAt,
    revokedAt: cells.date('revokedAt') ?? (status === 'revoked' || cells.flag('revoked') ? now : null),
  };
}

function scopesIn(cells: CellReader, type: ImportedKey['type'], config: Config): string[] {
  if (!cells.has('scopes')) return defaultScopes(type, config);
  const scopes = cells.parsed('scopes', shape.scopes, cells.list('scopes') ?? []) ?? [];
  const fault = scopes.map((scope) => scopeFault(scope, type, config)).find(Boolean);
  if (fault) throw new RowFault('scopes', fault);
  return scopes;
}

/** As the API takes them, or written as 100/1m. */
function rateLimitsIn(cells: CellReader): RateLimit[] {
  if (!cells.has('rateLimits')) return [];
  const short = cells.isJson('rateLimits') ? undefined : (cells.list('rateLimits') ?? []);
  const limits = short?.map((item) => {
    const [, limit, window] = /^(\d+)\/(\w+)$/.exec(String(item)) ?? [];
    if (!window) throw new RowFault('rateLimits', 'must be calls and a window, such as 100/1m');
    return { limit: Number(limit), window };
  });
  return cells.parsed('rateLimits', shape.rateLimits, limits ?? cells.json('rateLimits')) ?? [];
}

export function keyIn(cells: CellReader, config: Config, now: Date): ImportedKey {
  const identity = identityIn(cells);
  const type = cells.choice('type', TYPES) ?? 'secret';
  const list = (field: 'allowedIps' | 'allowedOrigins'): string[] =>
    cells.parsed(field, shape[field], cells.list(field) ?? []) ?? [];
  const key: ImportedKey = {
    ...identity,
    ...standingIn(cells, now),
    name: cells.parsed('name', shape.name) ?? `Imported ${identity.lookup.slice(0, 6)}`,
    type,
    environment: cells.choice('environment', ENVIRONMENTS) ?? 'live',
    scopes: scopesIn(cells, type, config),
    allowedIps: list('allowedIps'),
    allowedOrigins: list('allowedOrigins'),
    rateLimits: rateLimitsIn(cells),
    metadata: cells.parsed('metadata', shape.metadata, cells.json('metadata') ?? {}) ?? {},
    createdAt: cells.date('createdAt') ?? now,
  };
  if (type === 'secret' && key.allowedOrigins.length > 0) {
    throw new RowFault('allowedOrigins', 'only a key of the type publishable has them');
  }
  return key;
}
