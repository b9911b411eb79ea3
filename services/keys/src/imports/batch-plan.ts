import { isDeepStrictEqual } from 'node:util';
import { newId, type AccountProfile } from '@tollgate/contracts';
import type { Contradictions } from './contradictions.ts';
import type { RowError } from './imports.schemas.ts';
import type { ImportedKey } from './rows/imported-key.ts';
import { isStricter, works, type KeyStatus } from './rows/key-status.ts';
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

const SETTINGS = ['type', 'environment', 'scopes', 'allowedIps', 'allowedOrigins', 'rateLimits'] as const;

export interface KnownKey extends KeyStatus, Pick<ImportedKey, 'lookup' | (typeof SETTINGS)[number]> {
  accountId: string;
  /** Whether an earlier row of this file brought it. */
  fromThisFile: boolean;
}

/** Why a row for a key that its account has already cannot simply be skipped. */
function conflictOf(key: ImportedKey, known: KnownKey, now: Date): [field: string, message: string] | undefined {
  if (!known.fromThisFile) {
    const revived = works(known, now) && !works(key, now);
    return revived
      ? ['status', 'says that the key has stopped, but it is here already and works. Revoke it']
      : undefined;
  }
  if (isStricter(key, known) || isStricter(known, key))
    return ['status', 'an earlier row has this key with another status or expiry. The stricter one counts'];
  const differing = SETTINGS.find((name) => !isDeepStrictEqual(key[name], known[name]));
  return differing && [differing, 'an earlier row has this key with another value, which was kept. Make them one row'];
}

/** Decides for each row whether to insert, skip or reject it, as if the rows were imported one after another. */
export class BatchPlan {
  readonly accounts: AccountProfile[] = [];
  readonly keys: (ImportedKey & { accountId: string })[] = [];
  readonly errors: RowError[] = [];
  skipped = 0;
  readonly #accountsBy = new Map<string, Set<string>>();
  readonly #keysLeft: Map<string, KnownAccount['keysLeft']>;
  readonly #knownKeys: Map<string | undefined, KnownKey>;

  constructor(
    accounts: KnownAccount[],
    keys: KnownKey[],
    private readonly run: { config: { defaultPlan: string }; now: Date; contradictions: Contradictions },
  ) {
    for (const account of accounts) this.#index(account);
    this.#keysLeft = new Map(accounts.map(({ accountId, keysLeft }) => [accountId, keysLeft]));
    this.#knownKeys = new Map(keys.map((key) => [key.lookup, key]));
  }

  add({ row, key, owner }: Candidate): void {
    const fail = (field: string, message: string): void => {
      this.errors.push({ row, field, message });
      this.run.contradictions.add(key.lookup, key);
    };
    const fallback = owner.fallbackAccountId === undefined ? [] : [owner.fallbackAccountId];
    const matches = this.#accountsBy.get(`${owner.by}:${owner.value}`) ?? new Set(fallback);
    const known = this.#knownKeys.get(key.lookup) ?? this.#knownKeys.get(key.issuedLookup);
    if (known && !matches.has(known.accountId))
      return fail('key', 'another account has this key, or gets it from an earlier row');
    if (known) {
      const conflict = conflictOf(key, known, this.run.now);
      return conflict ? fail(...conflict) : void this.skipped++;
    }
    if (matches.size > 1)
      return fail('email', 'several accounts have this address. Name one by accountId or externalId');

    let [accountId] = matches;
    if (!accountId) {
      if (owner.by === 'accountId') return fail('accountId', 'there is no such account');
      if (!owner.email)
        return fail(
          'externalId',
          'no account has it. Give an email, or one for all new accounts (--default-email, or defaultEmail)',
        );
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
    const planned = { ...key, accountId, fromThisFile: true };
    this.#knownKeys.set(key.lookup, planned);
    this.keys.push(planned);
  }

  #create(owner: Owner, email: string): string {
    const account: AccountProfile = {
      accountId: newId('acct'),
      name: owner.name ?? email.slice(0, 200),
      email,
      securityEmail: null,
      plan: owner.plan ?? this.run.config.defaultPlan,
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
