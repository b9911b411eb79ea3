import type { Plan } from '@tollgate/config';
import {
  parseRange,
  type AccountSnapshot,
  type AddressRange,
  type BillingSnapshot,
  type CredentialSnapshot,
} from '@tollgate/contracts';
import { LRUCache } from 'lru-cache';
import type { Digest } from '../credentials/digest.ts';
import type { Terms } from '../decision/terms.ts';
import type { Entry } from './snapshot-cache.ts';

export interface Credential extends Omit<CredentialSnapshot, 'hash' | 'allowedIps'> {
  hash: Digest | null;
  allowedIps: AddressRange[];
  /** Those of its last call, which the next one usually shares. */
  terms: Terms | undefined;
}

export interface Account extends AccountSnapshot {
  /** Undefined if the configuration no longer has the account's plan. */
  planSettings: Plan | undefined;
}

/** All that a decision rests on. */
export interface Standing {
  credential: Entry<Credential>;
  account: Entry<Account>;
  billing: Entry<BillingSnapshot> | undefined;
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
    terms: undefined,
  };
}

export function needsBilling({ planSettings: plan }: Account): boolean {
  return plan !== undefined && (plan.billing !== 'free' || plan.quota !== undefined);
}
