import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface SealedSecret {
  keyId: string;
  accountId: string;
  turnstileSecret: string;
}

@Injectable()
export class TurnstileSecretStore {
  constructor(private readonly db: Database) {}

  notStartingWith(prefix: string, afterKeyId: string): Promise<SealedSecret[]> {
    return this.db.rows(
      `SELECT key_id, account_id, turnstile_secret FROM keys.api_keys
       WHERE turnstile_secret IS NOT NULL AND key_id > $2 AND NOT starts_with(turnstile_secret, $1)
       ORDER BY key_id LIMIT 100`,
      [prefix, afterKeyId],
    );
  }

  /** Does nothing if the secret was changed since it was read. */
  async replace({ keyId, turnstileSecret }: SealedSecret, sealed: string): Promise<void> {
    const sql = 'UPDATE keys.api_keys SET turnstile_secret = $3 WHERE key_id = $1 AND turnstile_secret = $2';
    await this.db.run(sql, [keyId, turnstileSecret, sealed]);
  }
}
