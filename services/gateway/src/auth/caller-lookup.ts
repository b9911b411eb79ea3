import { Injectable } from '@nestjs/common';
import { INSTALLATION, isCompactKey, isWellFormedKey, lookupOfHash } from '@tollgate/contracts';
import type { CacheVersions } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { AdmissionBatcher } from '../counters/admission-batcher.ts';
import { needsBilling, updatePlan, type Credential, type CallerState } from './caller-state.ts';
import { bytesOf, isSameDigest } from './digest.ts';
import type { PresentedCredential } from './presented-credential.ts';
import type { CacheEntry, VersionCheck } from './snapshot-cache.ts';
import { SnapshotCaches } from './snapshot-caches.ts';
import { NO_TOTALS, SpendLimitSeeds } from './spend-limit-seeds.ts';

const REFRESH_RETRY_MS = 30_000;

export type LookupResult =
  /** `confirmed` is false while Redis is unavailable: the state is then only recent, and limits are local. */
  | { kind: 'found'; caller: CallerState; confirmed: boolean }
  | { kind: 'revoked'; credential: Credential }
  | { kind: 'unknown' };

const UNKNOWN: LookupResult = { kind: 'unknown' };

function matches(presented: PresentedCredential, { kind, hash }: Credential): boolean {
  if (presented.kind === 'session') return kind === 'publishable';
  if (presented.kind === 'dashboard') return kind === 'dashboard';
  return hash !== null && isSameDigest(presented.hash, hash);
}

/** 0 marks a revocation that is in effect. Any other time is the end of a rotation's grace, which `checkStatus` watches. */
function isRevokedForGood({ revokedAt }: Credential): boolean {
  return revokedAt === 0;
}

/** Finds the snapshots of a presented credential, its account and its billing state. */
@Injectable()
export class CallerLookup {
  hits = 0;
  misses = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly caches: SnapshotCaches,
    private readonly seeds: SpendLimitSeeds,
    private readonly batcher: AdmissionBatcher,
  ) {}

  /** From memory alone. Redis still has to confirm the cache versions. */
  cached(presented: PresentedCredential, withBilling: boolean): CallerState | undefined {
    if (!this.batcher.available) return undefined;
    const credential = this.#cachedCredential(presented);
    const account = credential && this.caches.accounts.get(credential.value.accountId);
    const { generation } = this.batcher;
    if (credential?.generation !== generation || account?.generation !== generation) return undefined;
    updatePlan(account.value, this.runtime.config);
    const billed = withBilling && needsBilling(account.value, credential.value);
    const billing = billed ? this.caches.billing.get(account.value.accountId) : undefined;
    if (billed && billing?.generation !== generation) return undefined;
    const spendLimitTotals = billed ? this.seeds.cached(credential, account) : NO_TOTALS;
    if (!spendLimitTotals) return undefined;
    const caller = { credential, account, billing, spendLimitTotals };
    if (performance.now() > credential.refreshAt) this.#refresh(presented, caller).catch(() => undefined);
    this.hits++;
    return caller;
  }

  /** Reloads whatever is stale. It throws if a service that it needs is unavailable. */
  async find(presented: PresentedCredential, withBilling: boolean): Promise<LookupResult> {
    this.misses++;
    const known = (this.#cachedCredential(presented) ?? (await this.#lookUp(presented)))?.value;
    if (!known) return UNKNOWN;
    if (isRevokedForGood(known)) return { kind: 'revoked', credential: known };

    const check = await this.#currentVersions(known.accountId, known.credentialId);
    const [credential, account] = await Promise.all([
      this.caches.credentialsFor(presented).confirmed(presented.lookup, check('credential')),
      this.caches.accounts.confirmed(known.accountId, check('account')),
    ]);
    if (!credential || !account || !matches(presented, credential.value)) return UNKNOWN;
    if (isRevokedForGood(credential.value)) return { kind: 'revoked', credential: credential.value };
    updatePlan(account.value, this.runtime.config);
    const billed = withBilling && needsBilling(account.value, credential.value);
    const billing = billed ? await this.caches.billing.confirmed(known.accountId, check('billing')) : undefined;
    if (billed && !billing) throw new Error('Billing gave no snapshot');
    const spendLimitTotals = billed ? await this.seeds.load(credential, account) : NO_TOTALS;
    const caller = { credential, account, billing, spendLimitTotals };
    return { kind: 'found', caller, confirmed: check('account') !== undefined };
  }

  #cachedCredential(presented: PresentedCredential): CacheEntry<Credential> | undefined {
    const cache = this.caches.credentialsFor(presented);
    const entry = cache.get(presented.lookup);
    if (entry && matches(presented, entry.value)) return entry;
    if (presented.kind !== 'key') return undefined;
    const imported = cache.get(lookupOfHash(bytesOf(presented.hash)));
    if (!imported || !matches(presented, imported.value)) return undefined;
    presented.lookup = imported.value.lookup;
    return imported;
  }

  async #lookUp(presented: PresentedCredential): Promise<CacheEntry<Credential> | undefined> {
    const cache = this.caches.credentialsFor(presented);
    const load = async (): Promise<CacheEntry<Credential> | undefined> => {
      const entry = cache.get(presented.lookup) ?? (await cache.load(presented.lookup, undefined));
      return entry && matches(presented, entry.value) ? entry : undefined;
    };
    if (presented.kind !== 'key') return load();
    // A compact key is looked up by its hash, as an imported one is, so this finds either.
    if (isCompactKey(presented.raw)) return load();
    const ours = isWellFormedKey(presented.raw) ? await load() : undefined;
    if (ours) return ours;
    const check = await this.#currentVersions(INSTALLATION, 'imports');
    if (!(await this.caches.imports.confirmed(INSTALLATION, check('credential')))?.value) return undefined;
    presented.lookup = lookupOfHash(bytesOf(presented.hash));
    return load();
  }

  async #currentVersions(accountId: string, subject: string): Promise<(of: keyof CacheVersions) => VersionCheck> {
    const { generation } = this.batcher;
    const versions = await this.batcher.versions(accountId, subject);
    return (of) => versions && { version: versions[of], generation };
  }

  /** A background refresh. If it fails the entries stay, as their cache versions still match. */
  async #refresh(presented: PresentedCredential, { credential, account, billing }: CallerState): Promise<void> {
    const now = performance.now();
    credential.refreshAt = now + REFRESH_RETRY_MS;
    const { accountId, credentialId, lookup } = credential.value;
    const check = await this.#currentVersions(accountId, credentialId);
    if (!check('account')) return;
    await Promise.all([
      this.caches.credentialsFor(presented).load(lookup, check('credential')),
      now > account.refreshAt && this.caches.accounts.load(accountId, check('account')),
      billing && now > billing.refreshAt && this.caches.billing.load(accountId, check('billing')),
    ]);
  }
}
