import { createPublicKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { z } from 'zod';
import { backoff, COOLDOWN_MS, requestedWait } from './github-backoff.ts';
import { GithubKeyStore } from './github-keys.store.ts';

const CACHE_TTL_MS = 3_600_000;
const FETCH_TIMEOUT_MS = 5_000;

const published = z.object({
  public_keys: z.array(z.object({ key_identifier: z.string().max(200), key: z.string().max(10_000) })).max(100),
});

/** Throws on a key that cannot be read, so that a damaged list never replaces a good one. */
function pemsIn(text: string): Record<string, string> {
  const keys = published.parse(JSON.parse(text)).public_keys;
  for (const { key } of keys) createPublicKey(key);
  return Object.fromEntries(keys.map(({ key_identifier, key }) => [key_identifier, key]));
}

/** The keys with which GitHub signs leak reports. The stored list stays in use while GitHub is unavailable. */
@Injectable()
export class GithubKeys {
  #refreshing: Promise<void> | undefined;

  constructor(
    private readonly store: GithubKeyStore,
    private readonly runtime: Runtime,
  ) {}

  /** Undefined if GitHub has no such key. Throws if the key is not stored and the list cannot be fetched. */
  async find(identifier: string): Promise<KeyObject | undefined> {
    const url = this.runtime.config.keys.leaks.githubKeysUrl;
    let list = await this.store.find(url, identifier);
    if (!list?.pem || Date.now() - Number(list.fetchedAt) >= CACHE_TTL_MS) {
      await (this.#refreshing ??= this.#refreshIfDue(url).finally(() => (this.#refreshing = undefined)));
      list = await this.store.find(url, identifier);
    }
    if (list?.pem) return createPublicKey(list.pem);
    if (list?.attempts === 0 && Date.now() - Number(list.fetchedAt) < 2 * COOLDOWN_MS) return undefined;
    const retryAfter = Math.max(1, Math.ceil(((list?.nextAttemptAt.getTime() ?? 0) - Date.now()) / 1_000));
    throw new ApiError(
      'service_unavailable',
      "GitHub's public keys could not be fetched. Send the report again.",
      retryAfter,
    );
  }

  async #refreshIfDue(url: string): Promise<void> {
    const after = (ms: number): Date => new Date(Date.now() + ms);
    const attempt = await this.store.claim(url, after(2 * FETCH_TIMEOUT_MS));
    if (attempt === undefined) return;
    let wait = 0;
    try {
      const response = await fetch(url, {
        headers: { accept: 'application/json', 'user-agent': 'tollgate' },
        signal: AbortSignal.timeout(FETCH_TIMEOUT_MS),
      });
      wait = requestedWait(response, Date.now());
      const text = await response.text();
      if (!response.ok) throw new Error(`It answered ${response.status}`);
      await this.store.save(url, pemsIn(text), after(Math.max(wait, COOLDOWN_MS)));
    } catch (err) {
      const nextAttemptAt = after(Math.max(wait, backoff(attempt)));
      this.runtime.log.warn({ err, nextAttemptAt }, 'Cannot read keys.leaks.githubKeysUrl');
      await this.store.postpone(url, nextAttemptAt);
    }
  }
}
