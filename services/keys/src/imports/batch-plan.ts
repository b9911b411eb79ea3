import { newId, type AccountProfile } from '@tollgate/contracts';
import type { RowError } from './imports.schemas.ts';
import type { ImportedKey } from './rows/imported-key.ts';
import type { Owner } from './rows/owner.ts';

export interface Candidate {
  row: number;
  key: ImportedKey;
  owner: Owner;
}

export type KnownAccount = Pick<AccountProfile, 'accountId' | 'externalId' | 'email' | 'stripeCustomerId'> & {
  /** How many more working keys the account's own `maxKeys` allows. Null if it has none. */
  keysLeft?: number | null;
};

export interface KnownKey {
  lookup: string;
  accountId: string;
}

/** Decides for each row whether to insert, skip or reject it, as if the rows were imported one after another. */
export class BatchPlan {
  readonly accounts: AccountProfile[] = [];
  readonly keys: (ImportedKey & { accountId: string })[] = [];
  readonly errors: RowError[] = [];
  skipped = 0;
  readonly #accountsBy = new Map<string, Set<string>>();
  readonly #keysLeft: Map<string, KnownAccount['keysLeft']>;
  readonly #keyOwners: Map<string | undefined, string>;

  constructor(
    accounts: KnownAccount[],
    keys: KnownKey[],
    private readonly defaultPlan: string,
  ) {
    for (const account of accounts) this.#index(account);
    this.#keysLeft = new Map(accounts.map(({ accountId, keysLeft }) => [accountId, keysLeft]));
    this.#keyOwners = new Map(keys.map(({ lookup, accountId }) => [lookup, accountId]));
  }

  add({ row, key, owner }: Candidate): void {
    const fail = (field: string, message: string): void => void this.errors.push({ row, field, message });
    const matches = this.#accountsBy.get(`${owner.by}:${owner.value}`) ?? new Set();
    const keyOwner = this.#keyOwners.get(key.lookup) ?? this.#keyOwners.get(key.issuedLookup);
    if (keyOwner && matches.has(keyOwner)) return void this.skipped++;
    if (keyOwner) return fail('key', 'another account has this key, or gets it from an earlier row');
    if (matches.size > 1)
      return fail('email', 'several accounts have this address. Name one by accountId or externalId');

    let [accountId] = matches;
    if (!accountId) {
      if (owner.by === 'accountId') return fail('accountId', 'there is no such account');
      if (!owner.email) return fail('externalId', 'no account has it. Give an email, and one is created');
      if (owner.stripeCustomerId && this.#accountsBy.has(`stripeCustomerId:${owner.stripeCustomerId}`)) {
        return fail('stripeCustomerId', 'another account has it');
      }
      accountId = this.#create(owner, owner.email);
    }
    const keysLeft = this.#keysLeft.get(accountId);
    if (keysLeft != null && !key.revokedAt && (key.expiresAt?.getTime() ?? Infinity) > Date.now()) {
      if (keysLeft <= 0) return fail('key', 'the account has all the keys that its overrides.maxKeys allows. Raise it');
      this.#keysLeft.set(accountId, keysLeft - 1);
    }
    this.#keyOwners.set(key.lookup, accountId);
    this.keys.push({ ...key, accountId });
  }

  #create(owner: Owner, email: string): string {
    const account: AccountProfile = {
      accountId: newId('acct'),
      name: owner.name ?? email.slice(0, 200),
      email,
      securityEmail: null,
      plan: owner.plan ?? this.defaultPlan,
      externalId: owner.by === 'externalId' ? owner.value : null,
      stripeCustomerId: owner.stripeCustomerId ?? null,
      revision: 1,
    };
    this.accounts.push(account);
    this.#index(account);
    return account.accountId;
  }

  #index(account: KnownAccount): void {
    for (const field of ['accountId', 'externalId', 'email', 'stripeCustomerId'] as const) {
      if (account[field] === null) continue;
      const name = `${field}:${account[field]}`;
      this.#accountsBy.set(name, (this.#accountsBy.get(name) ?? new Set<string>()).add(account.accountId));
    }
  }
}
