import { Injectable } from '@nestjs/common';
import { ApiError, hashKey, isWellFormedKey, lookupOfHash, lookupOfKey, type Actor } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyStore } from '../api-keys/api-keys.store.ts';
import { KeyChangeRecorder } from '../api-keys/key-change-recorder.ts';
import { KeyRevoker } from '../api-keys/key-revoker.ts';
import type { KeyRow } from '../api-keys/key-row.ts';
import { statusOf } from '../api-keys/key-status.ts';
import type { Feedback, Match } from './leaks.schemas.ts';

function lookupsOf({ token }: Match): string[] {
  return [lookupOfHash(hashKey(token)), ...(isWellFormedKey(token) ? [lookupOfKey(token)] : [])];
}

/** A report's URL or source may contain the leaked keys, for example in a query string. */
function redactTokens(text: string, tokens: string[], max: number): string {
  let hidden = text;
  for (const token of tokens) hidden = hidden.replaceAll(token, '[key]').replaceAll(encodeURIComponent(token), '[key]');
  return hidden.slice(0, max).replace(/[\p{Cc}\p{Cs}]/gu, '');
}

function ignoreNotFound(error: unknown): void {
  if (!(error instanceof ApiError && error.code === 'not_found')) throw error;
}

@Injectable()
export class Leaks {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly revoker: KeyRevoker,
    private readonly recorder: KeyChangeRecorder,
  ) {}

  /** Revokes the secret keys among `matches`. A publishable key is meant to be seen, so it is no leak. */
  async handle(matches: Match[], actor: Actor): Promise<Feedback> {
    const candidates = await this.keys.findByLookups(matches.flatMap(lookupsOf));
    const byHash = Map.groupBy(
      candidates.filter(({ type }) => type === 'secret'),
      ({ hash }) => hash.toString('hex'),
    );
    const leaks = matches.filter(({ token }) => byHash.has(hashKey(token).toString('hex')));
    const leaksAt = Map.groupBy(leaks, ({ url }) => url);
    const feedback: Feedback = [];
    for (const match of matches) {
      const hash = hashKey(match.token).toString('hex');
      const leaked = byHash.get(hash);
      for (const key of leaked?.splice(0) ?? [])
        await this.#revoke(key, match, leaksAt.get(match.url) ?? [], actor).catch(ignoreNotFound);
      feedback.push({ token_hash: hash, token_type: match.type, label: leaked ? 'true_positive' : 'false_positive' });
    }
    return feedback;
  }

  /** Reports have no timestamp and can be replayed, so only the report that revokes the key notifies its owner. */
  #revoke({ accountId, keyId }: KeyRow, { url, source }: Match, leaksAtSameUrl: Match[], actor: Actor): Promise<void> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const key = await this.keys.get(accountId, keyId);
      if (statusOf(key) === 'expired') return;
      await this.revoker.revoke(accountId, keyId, 'leaked', actor);
      if (statusOf(key) === 'revoked') return;
      const tokens = leaksAtSameUrl.map(({ token }) => token);
      const place = { url: redactTokens(url, tokens, 2_000), source: redactTokens(source, tokens, 100) };
      await this.recorder.record('key.leaked', key, actor, place);
    });
  }
}
