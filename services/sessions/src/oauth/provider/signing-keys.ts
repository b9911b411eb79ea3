import { Injectable } from '@nestjs/common';
import { newId } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { exportJWK, generateKeyPair, type JWK } from 'jose';
import { SigningKeyStore, type SigningKeyRow } from './signing-keys.store.ts';

const PURPOSE = 'oauth-signing-key';

/** The keys that sign ID tokens. All replicas share them, sealed, through the database. */
@Injectable()
export class SigningKeys {
  constructor(
    private readonly db: Database,
    private readonly store: SigningKeyStore,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Sealing OAuth signing keys with the newest secret', 3_600_000, () => this.#reseal());
  }

  /** Newest first; the first key signs. Generates a key if TOLLGATE_SECRET can decrypt none. */
  load(): Promise<JWK[]> {
    return this.db.transaction(async () => {
      await this.db.lock(PURPOSE);
      const rows = await this.store.newestFirst();
      const keys = rows.flatMap((row) => this.#open(row) ?? []);
      if (keys.length > 0) return keys;
      if (rows.length > 0) this.runtime.log.warn('TOLLGATE_SECRET cannot open the OAuth signing key: making a new one');
      const { privateKey } = await generateKeyPair('RS256', { extractable: true });
      const key = { ...(await exportJWK(privateKey)), kid: newId('jwk'), alg: 'RS256', use: 'sig' };
      await this.#save(key.kid, key);
      return [key];
    });
  }

  async #reseal(): Promise<void> {
    for (const row of await this.store.newestFirst()) {
      const key = row.sealedJwk.startsWith(this.runtime.keyring.sealedPrefix) ? undefined : this.#open(row);
      if (key) await this.#save(row.keyId, key);
    }
  }

  #save(keyId: string, key: JWK): Promise<void> {
    return this.store.save({ keyId, sealedJwk: this.runtime.keyring.seal(PURPOSE, JSON.stringify(key), keyId) });
  }

  #open({ keyId, sealedJwk }: SigningKeyRow): JWK | undefined {
    const { keyring } = this.runtime;
    const known = keyring.keys(PURPOSE).some(({ id }) => sealedJwk.startsWith(`${id}.`));
    return known ? (JSON.parse(keyring.open(PURPOSE, sealedJwk, keyId)) as JWK) : undefined;
  }
}
