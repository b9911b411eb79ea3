import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface SigningKeyRow {
  keyId: string;
  sealedJwk: string;
}

@Injectable()
export class SigningKeyStore {
  constructor(private readonly db: Database) {}

  newestFirst(): Promise<SigningKeyRow[]> {
    return this.db.rows('SELECT * FROM sessions.oauth_signing_keys ORDER BY key_id DESC');
  }

  async save({ keyId, sealedJwk }: SigningKeyRow): Promise<void> {
    await this.db.run(
      'INSERT INTO sessions.oauth_signing_keys VALUES ($1, $2) ON CONFLICT (key_id) DO UPDATE SET sealed_jwk = $2',
      [keyId, sealedJwk],
    );
  }
}
