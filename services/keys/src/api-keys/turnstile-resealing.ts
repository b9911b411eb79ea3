import { Injectable } from '@nestjs/common';
import { TURNSTILE_SECRET } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { TurnstileSecretStore, type SealedSecret } from './turnstile-secrets.store.ts';

const INTERVAL = 10 * 60_000;

/** Moves widget secrets to the newest TOLLGATE_SECRET, so that the older ones can be dropped. */
@Injectable()
export class TurnstileResealing {
  #after = '';

  constructor(
    private readonly store: TurnstileSecretStore,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Sealing Turnstile secrets again', INTERVAL, () => this.#resealSome());
  }

  async #resealSome(): Promise<boolean> {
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
