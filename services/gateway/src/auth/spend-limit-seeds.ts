import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import type { ActiveSpendLimit } from '@tollgate/contracts';
import { spendLimitsOf } from '@tollgate/counters';
import type { Account, Credential, SpendLimitTotals } from './caller-state.ts';
import type { CacheEntry } from './snapshot-cache.ts';

export const NO_TOTALS: SpendLimitTotals = {};

interface Seed {
  account: CacheEntry<Account>;
  loading: Promise<SpendLimitTotals>;
  totals?: SpendLimitTotals;
}

function limitsOf(credential: Credential, account: Account): readonly ActiveSpendLimit[] {
  return account.planConfig ? spendLimitsOf({ plan: account.planConfig, credential, account }) : [];
}

/**
 * What was spent under a caller's spend limits, for counters that have lost their data. Losing it also makes every
 * snapshot stale, so the totals are read once for each pair of credential and account snapshots.
 */
@Injectable()
export class SpendLimitSeeds {
  readonly #seeds = new WeakMap<CacheEntry<Credential>, Seed>();

  constructor(private readonly queries: Queries) {}

  cached(credential: CacheEntry<Credential>, account: CacheEntry<Account>): SpendLimitTotals | undefined {
    if (credential.value.spendLimits.length === 0 && !account.value.spendLimit) return NO_TOTALS;
    const seed = this.#seeds.get(credential);
    return seed?.account === account ? seed.totals : undefined;
  }

  /** It rejects if billing is unavailable. */
  async load(credential: CacheEntry<Credential>, account: CacheEntry<Account>): Promise<SpendLimitTotals> {
    const cached = this.cached(credential, account);
    if (cached) return cached;
    const known = this.#seeds.get(credential);
    const seed: Seed =
      known?.account === account ? known : { account, loading: this.#ask(credential.value, account.value) };
    this.#seeds.set(credential, seed);
    try {
      return (seed.totals = await seed.loading);
    } catch (error) {
      if (this.#seeds.get(credential) === seed) this.#seeds.delete(credential);
      throw error;
    }
  }

  async #ask(credential: Credential, account: Account): Promise<SpendLimitTotals> {
    const limits = [...limitsOf(credential, account)];
    if (limits.length === 0) return NO_TOTALS;
    return this.queries.ask('billing.spendLimitTotals', { accountId: account.accountId, limits });
  }
}
