import { createPublicKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { z } from 'zod';

const CACHE_TTL_MS = 3_600_000;
/** GitHub answers an anonymous caller 60 times an hour, and anyone can send us an unknown identifier. */
const COOLDOWN_MS = 60_000;
const RETRY_DELAY_MS = 5_000;
const FETCH_TIMEOUT_MS = 5_000;

const published = z.object({
  public_keys: z.array(z.object({ key_identifier: z.string(), key: z.string() })).max(100),
});

/** The keys with which GitHub signs leak reports. Cached keys stay in use while GitHub is unavailable. */
@Injectable()
export class GithubKeys {
  #keys = new Map<string, KeyObject>();
  #fetchedAt = -Infinity;
  #nextAttemptAt = 0;
  #attempt = Promise.resolve(false);

  constructor(private readonly runtime: Runtime) {}

  /** Undefined if GitHub has no such key. Throws if the key is not cached and the list cannot be fetched. */
  async find(identifier: string): Promise<KeyObject | undefined> {
    const known = this.#keys.get(identifier);
    if (known && Date.now() - this.#fetchedAt < CACHE_TTL_MS) return known;
    if (Date.now() >= this.#nextAttemptAt) this.#attempt = this.#fetch();
    const fetched = await this.#attempt;
    if (fetched || known) return this.#keys.get(identifier);
    throw new ApiError('service_unavailable', "GitHub's public keys could not be fetched. Send the report again.", 5);
  }

  async #fetch(): Promise<boolean> {
    const { config, log } = this.runtime;
    this.#nextAttemptAt = Date.now() + COOLDOWN_MS;
    try {
      const response = await fetch(config.keys.leaks.githubKeysUrl, {
        headers: { accept: 'application/json', 'user-agent': 'tollgate' },
        signal: AbortSignal.timeout(FETCH_TIMEOUT_MS),
      });
      const text = await response.text();
      if (!response.ok) throw new Error(`It answered ${response.status}`);
      const keys = published.parse(JSON.parse(text)).public_keys;
      this.#keys = new Map(keys.map(({ key_identifier, key }) => [key_identifier, createPublicKey(key)]));
      this.#fetchedAt = Date.now();
      return true;
    } catch (err) {
      log.warn({ err }, 'Cannot read keys.leaks.githubKeysUrl');
      this.#nextAttemptAt = Date.now() + RETRY_DELAY_MS;
      return false;
    }
  }
}
