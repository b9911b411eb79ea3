import { Injectable } from '@nestjs/common';
import { INSTALLATION, isWellFormedKey, lookupOfHash } from '@tollgate/contracts';
import type { CacheVersions } from '@tollgate/counters';
import { Admitter } from '../counting/admitter.ts';
import type { Claim } from '../credentials/claim.ts';
import { bytesOf, isSameDigest } from '../credentials/digest.ts';
import { needsBilling, type Credential, type Standing } from './cached.ts';
import type { Entry, Proof } from './snapshot-cache.ts';
import { Snapshots } from './snapshots.ts';

const REFRESH_RETRY = 30_000;

export type Finding =
  /** `shared` is false while the counters are away: the standing is then only recent, and limits are local. */
  | { kind: 'found'; standing: Standing; shared: boolean }
  | { kind: 'revoked'; credential: Credential }
  | { kind: 'unknown' };

const UNKNOWN: Finding = { kind: 'unknown' };

function proves(claim: Claim, { kind, hash }: Credential): boolean {
  if (claim.kind === 'session') return kind === 'publishable';
  if (claim.kind === 'dashboard') return kind === 'dashboard';
  return hash !== null && isSameDigest(claim.hash, hash);
}

/** Finds the snapshots behind a claim. */
@Injectable()
export class Standings {
  hits = 0;
  misses = 0;

  constructor(
    private readonly snapshots: Snapshots,
    private readonly admitter: Admitter,
  ) {}

  /** From memory alone. The counters still have to accept its stamps. */
  cached(claim: Claim, withBilling: boolean): Standing | undefined {
    const credential = this.#cachedCredential(claim);
    const account = credential && this.snapshots.accounts.get(credential.value.accountId);
    const { generation } = this.admitter;
    if (credential?.generation !== generation || account?.generation !== generation) return undefined;
    const billed = withBilling && needsBilling(account.value);
    const billing = billed ? this.snapshots.billing.get(account.value.accountId) : undefined;
    if (billed && billing?.generation !== generation) return undefined;
    const standing = { credential, account, billing };
    if (performance.now() > credential.refreshAt) this.#refresh(claim, standing).catch(() => undefined);
    this.hits++;
    return standing;
  }

  /** Reloads whatever is not current. It throws if a service that it needs is away. */
  async find(claim: Claim, withBilling: boolean): Promise<Finding> {
    this.misses++;
    const known = (this.#cachedCredential(claim) ?? (await this.#lookUp(claim)))?.value;
    if (!known) return UNKNOWN;
    if (known.revokedAt === 0) return { kind: 'revoked', credential: known };

    const proof = await this.#proof(known.accountId, known.credentialId);
    const [credential, account] = await Promise.all([
      this.snapshots.credentialsFor(claim).confirmed(claim.lookup, proof('credential')),
      this.snapshots.accounts.confirmed(known.accountId, proof('account')),
    ]);
    if (!credential || !account || !proves(claim, credential.value)) return UNKNOWN;
    if (credential.value.revokedAt === 0) return { kind: 'revoked', credential: credential.value };
    const billed = withBilling && needsBilling(account.value);
    const billing = billed ? await this.snapshots.billing.confirmed(known.accountId, proof('billing')) : undefined;
    if (billed && !billing) throw new Error('Billing gave no snapshot');
    return { kind: 'found', standing: { credential, account, billing }, shared: proof('account') !== undefined };
  }

  #cachedCredential(claim: Claim): Entry<Credential> | undefined {
    const cache = this.snapshots.credentialsFor(claim);
    const entry = cache.get(claim.lookup);
    if (entry && proves(claim, entry.value)) return entry;
    if (claim.kind !== 'key') return undefined;
    const imported = cache.get(lookupOfHash(bytesOf(claim.hash)));
    if (!imported || !proves(claim, imported.value)) return undefined;
    claim.lookup = imported.value.lookup;
    return imported;
  }

  async #lookUp(claim: Claim): Promise<Entry<Credential> | undefined> {
    const cache = this.snapshots.credentialsFor(claim);
    const load = async (): Promise<Entry<Credential> | undefined> => {
      const entry = cache.get(claim.lookup) ?? (await cache.load(claim.lookup, undefined));
      return entry && proves(claim, entry.value) ? entry : undefined;
    };
    if (claim.kind !== 'key') return load();
    const ours = isWellFormedKey(claim.raw) ? await load() : undefined;
    if (ours) return ours;
    const proof = await this.#proof(INSTALLATION, 'imports');
    if (!(await this.snapshots.imports.confirmed(INSTALLATION, proof('credential')))?.value) return undefined;
    claim.lookup = lookupOfHash(bytesOf(claim.hash));
    return load();
  }

  async #proof(accountId: string, subject: string): Promise<(of: keyof CacheVersions) => Proof> {
    const { generation } = this.admitter;
    const stamps = await this.admitter.stamps(accountId, subject);
    return (of) => stamps && { stamp: stamps[of], generation };
  }

  /** If it fails, the entries stay, as their stamps still hold. */
  async #refresh(claim: Claim, { credential, account, billing }: Standing): Promise<void> {
    const now = performance.now();
    credential.refreshAt = now + REFRESH_RETRY;
    const { accountId, credentialId, lookup } = credential.value;
    const proof = await this.#proof(accountId, credentialId);
    if (!proof('account')) return;
    await Promise.all([
      this.snapshots.credentialsFor(claim).load(lookup, proof('credential')),
      now > account.refreshAt && this.snapshots.accounts.load(accountId, proof('account')),
      billing && now > billing.refreshAt && this.snapshots.billing.load(accountId, proof('billing')),
    ]);
  }
}
