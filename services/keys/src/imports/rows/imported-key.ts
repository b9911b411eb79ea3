import type { Config, RateLimit } from '@tollgate/config';
import { keySettings } from '../../api-keys/api-keys.schemas.ts';
import type { KeyAttributes } from '../../api-keys/key-row.ts';
import { defaultScopes, scopeError } from '../../api-keys/key-attributes.ts';
import type { CellReader } from './cell-reader.ts';
import { readIdentity, type KeyIdentity } from './key-identity.ts';
import { readStatus, type KeyStatus } from './key-status.ts';
import { InvalidRowError } from './invalid-row-error.ts';

type Settings =
  'name' | 'type' | 'environment' | 'scopes' | 'allowedIps' | 'allowedOrigins' | 'rateLimits' | 'metadata';

export interface ImportedKey extends KeyIdentity, KeyStatus, Pick<KeyAttributes, Settings> {
  createdAt: Date;
}

const { shape } = keySettings;
const TYPES = { secret: ['private'], publishable: ['public'] };
const ENVIRONMENTS = { live: ['prod', 'production'], test: ['sandbox'] };
/** A column named "start" is Unkey's key prefix, but elsewhere a date. */
const STARTS_WITH_DATE = /^(\d{1,4}([-/.])\d{1,2}\2\d{1,4}\b|1\d{9}(\d{3})?$)/;

function readScopes(cells: CellReader, type: ImportedKey['type'], config: Config): string[] {
  if (!cells.has('scopes')) return defaultScopes(type, config);
  const scopes = cells.parsed('scopes', shape.scopes, cells.list('scopes') ?? []) ?? [];
  const error = scopes.map((scope) => scopeError(scope, type, config)).find(Boolean);
  if (error) throw new InvalidRowError('scopes', error);
  return scopes;
}

/** Accepts the API's JSON, or the short form 100/1m. */
function readRateLimits(cells: CellReader): RateLimit[] {
  if (!cells.has('rateLimits')) return [];
  const short = cells.isJson('rateLimits') ? undefined : (cells.list('rateLimits') ?? []);
  const limits = short?.map((item) => {
    const [, limit, window] = /^(\d+)\/(\w+)$/.exec(String(item)) ?? [];
    if (!window) throw new InvalidRowError('rateLimits', 'must be calls and a window, such as 100/1m');
    return { limit: Number(limit), window };
  });
  return cells.parsed('rateLimits', shape.rateLimits, limits ?? cells.json('rateLimits')) ?? [];
}

export function readKey(cells: CellReader, config: Config, now: Date): ImportedKey {
  const identity = readIdentity(cells);
  const type = cells.choice('type', TYPES) ?? 'secret';
  const list = (field: 'allowedIps' | 'allowedOrigins'): string[] =>
    cells.parsed(field, shape[field], cells.list(field) ?? []) ?? [];
  const key: ImportedKey = {
    ...identity,
    ...readStatus(cells, now),
    name: cells.parsed('name', shape.name) ?? `Imported ${identity.lookup.slice(0, 6)}`,
    type,
    environment: cells.choice('environment', ENVIRONMENTS) ?? 'live',
    scopes: readScopes(cells, type, config),
    allowedIps: list('allowedIps'),
    allowedOrigins: list('allowedOrigins'),
    rateLimits: readRateLimits(cells),
    metadata: cells.parsed('metadata', shape.metadata, cells.json('metadata') ?? {}) ?? {},
    createdAt: cells.date('createdAt') ?? now,
  };
  if (STARTS_WITH_DATE.test(key.keyPrefix) && cells.text('keyPrefix')) {
    throw new InvalidRowError(
      'keyPrefix',
      'is a date. If "start" is when the key starts to work, import it then, without that column',
    );
  }
  if (type === 'secret' && key.allowedOrigins.length > 0) {
    throw new InvalidRowError('allowedOrigins', 'only a key of the type publishable has them');
  }
  return key;
}
