import { Injectable } from '@nestjs/common';
import { TURNSTILE_SECRET } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { TurnstileSecretStore, type SealedSecret } from './turnstile-secrets.store.ts';

const INTERVAL_MS = 10 * 60_000;

/** Re-encrypts Turnstile secrets with the newest TOLLGATE_SECRET, so that older ones can be dropped. */
@Injectable()
export class TurnstileResealing {
  #after = '';

  constructor(
    private readonly store: TurnstileSecretStore,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Sealing Turnstile secrets again', INTERVAL_MS, () => this.#resealBatch());
  }

  async #resealBatch(): Promise<boolean> {
    const stale = await this.store.notStartingWith(this.runtime.keyring.sealedPrefix, this.#after);
    for (const row of stale) {
      const sealed = this.#resealed(row);
      if (sealed) await this.store.replace(row, sealed);
    }
    this.#after = stale.at(-1)?.keyId ?? '';
    return stale.length > 0;
  }

  #resealed({ keyId, accountId, turnstileSecret }: SealedSecret): string | undefined {
    const { keyring, log } = this.runtime;
    try {
      return keyring.seal(TURNSTILE_SECRET, keyring.open(TURNSTILE_SECRET, turnstileSecret, accountId), accountId);
    } catch (err) {
      log.error({ err, keyId }, "A key's Turnstile secret cannot be read");
      return undefined;
    }
  }
}
