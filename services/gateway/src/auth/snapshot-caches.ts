import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';

import type { BillingSnapshot } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OutageLog } from '@tollgate/telemetry';
import { prepareCredential, type Account, type Credential } from './caller-state.ts';
import type { PresentedCredential } from './presented-credential.ts';
import { SnapshotCache, type VersionedPart } from './snapshot-cache.ts';

const CACHED_TOKENS = 50_000;

const withoutMemo: VersionedPart<Credential> = (credential) => ({ ...credential, memo: undefined });

const withoutPlan: VersionedPart<Account> = (account) => ({ ...account, planConfig: undefined, config: undefined });

/** Every cache of snapshots, with its size and its source. */
@Injectable()
export class SnapshotCaches {
  readonly keys: SnapshotCache<Credential>;
  /** Dashboard sign-ins and OAuth tokens. */
  readonly tokens: SnapshotCache<Credential>;
  readonly accounts: SnapshotCache<Account>;
  readonly billing: SnapshotCache<BillingSnapshot>;
  /** Whether any key was ever imported. If none was, text that is not in our key format needs no look-up. */
  readonly imports: SnapshotCache<boolean>;

  constructor(runtime: Runtime, queries: Queries) {
    const staleAllowance = (): number => runtime.config.outages.riskServingRevokedKeysFor;
    const cache = <Value>(
      what: string,
      max: number,
      fetch: (keys: string[]) => Promise<[string, Value][]>,
      versionedPart: VersionedPart<Value> = (value) => value,
    ): SnapshotCache<Value> => {
      const outage = new OutageLog(runtime.log, `Loading ${what}`);
      const fetchLogged = async (keys: string[]): Promise<Map<string, Value>> => {
        const found = await fetch(keys).catch((error: unknown) => {
          outage.failed(error);
          throw error;
        });
        outage.worked();
        return new Map(found);
      };
      return new SnapshotCache(max, staleAllowance, fetchLogged, versionedPart);
    };
    const credentials =
      (query: 'keys.credentials' | 'sessions.credentials') =>
      async (lookups: string[]): Promise<[string, Credential][]> =>
        (await queries.ask(query, lookups)).map((snapshot) => [snapshot.lookup, prepareCredential(snapshot)]);
    const { cachedKeys } = runtime.fixed.limits;

    this.keys = cache('keys', cachedKeys, credentials('keys.credentials'), withoutMemo);
    this.tokens = cache('tokens', CACHED_TOKENS, credentials('sessions.credentials'), withoutMemo);
    this.accounts = cache<Account>(
      'accounts',
      cachedKeys,
      async (ids) =>
        (await queries.ask('keys.accounts', ids)).map((one) => [
          one.accountId,
          { ...one, planConfig: undefined, config: undefined },
        ]),
      withoutPlan,
    );
    this.billing = cache('billing state', cachedKeys, async (ids) =>
      (await queries.ask('billing.accounts', ids)).map((one) => [one.accountId, one]),
    );
    this.imports = cache('the import flag', 1, async ([key = '']) => [
      [key, await queries.ask('keys.hasImports', null)],
    ]);
  }

  credentialsFor({ kind }: PresentedCredential): SnapshotCache<Credential> {
    return kind === 'key' || kind === 'session' ? this.keys : this.tokens;
  }
}
