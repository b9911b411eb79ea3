import { planOf, type Config, type Plan } from '@tollgate/config';
import {
  parseRange,
  type AccountSnapshot,
  type AddressRange,
  type BillingSnapshot,
  type CredentialSnapshot,
} from '@tollgate/contracts';
import { LRUCache } from 'lru-cache';
import type { Digest } from './digest.ts';
import type { CacheEntry } from './snapshot-cache.ts';

export interface Credential extends Omit<CredentialSnapshot, 'hash' | 'allowedIps'> {
  hash: Digest | null;
  allowedIps: AddressRange[];
  /** Where admission keeps what it computed for the credential's last request, which the next one usually shares. */
  memo: unknown;
}

export interface Account extends AccountSnapshot {
  /** With the account's overrides. Undefined if the configuration no longer has its plan. */
  planConfig: Plan | undefined;
  /** The configuration that `planConfig` was read from. */
  config: Config | undefined;
}

/** A cached account outlasts a reload, and takes up its plan's new settings at its next request. */
export function updatePlan(account: Account, config: Config): void {
  if (account.config === config) return;
  account.config = config;
  account.planConfig = planOf(config, account);
}

/** What PostgreSQL has counted under a caller's spend limits, by budget name. */
export type SpendLimitTotals = Readonly<Record<string, string>>;

/** The cached snapshots on which access is decided. */
export interface CallerState {
  credential: CacheEntry<Credential>;
  account: CacheEntry<Account>;
  billing: CacheEntry<BillingSnapshot> | undefined;
  spendLimitTotals: SpendLimitTotals;
}

/** Most lists are empty, and a hundred thousand keys can share one. */
const NONE: never[] = [];
const shared = <T>(list: T[]): T[] => (list.length === 0 ? NONE : list);

/** Keys mostly have one of a few sets of scopes. */
const scopeSets = new LRUCache<string, string[]>({ max: 1_000, memoMethod: (text) => text.split(' ').filter(Boolean) });

/** An account's keys share one copy of its id. */
const accountIds = new LRUCache<string, string>({ max: 10_000, memoMethod: (id) => id });

export function prepareCredential(snapshot: CredentialSnapshot): Credential {
  return {
    lookup: snapshot.lookup,
    credentialId: snapshot.credentialId,
    accountId: accountIds.memo(snapshot.accountId),
    kind: snapshot.kind,
    hash: snapshot.hash === null ? null : Buffer.from(snapshot.hash, 'base64').toString('latin1'),
    environment: snapshot.environment,
    scopes: scopeSets.memo(snapshot.scopes.join(' ')),
    memberId: snapshot.memberId,
    revokedAt: snapshot.revokedAt,
    expiresAt: snapshot.expiresAt,
    suspensions: shared(snapshot.suspensions),
    allowedIps: shared(snapshot.allowedIps.map(parseRange)),
    allowedOrigins: shared(snapshot.allowedOrigins),
    rateLimits: shared(snapshot.rateLimits),
    lineageId: snapshot.lineageId,
    maxConcurrent: snapshot.maxConcurrent,
    spendLimits: shared(snapshot.spendLimits),
    memo: undefined,
  };
}

export function isSuspended(credential: Credential, account: Account): boolean {
  return credential.suspensions.length > 0 || account.suspensions.length > 0;
}

export function needsBilling({ planConfig: plan }: Account, { environment }: Credential): boolean {
  if (plan === undefined) return false;
  if (plan.billing !== 'free' || plan.quota !== undefined || plan.prices !== undefined) return true;
  return environment === 'test' && plan.testQuota !== undefined;
}
