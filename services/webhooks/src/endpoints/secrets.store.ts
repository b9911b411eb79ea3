import { Injectable } from '@nestjs/common';
import { newId } from '@tollgate/contracts';
import { Database, Pruning } from '@tollgate/service';

/** The keyring purpose that encrypts signing secrets. */
export const SIGNING_SECRET = 'webhook-secret';

export interface SecretRow {
  sealedSecret: string;
  expiresAt: Date | null;
}

@Injectable()
export class SecretStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('secrets', 'expires_at', 0);
  }

  /** The current secret, then the rotated ones that have not expired, latest expiry first. */
  active(holderId: string): Promise<SecretRow[]> {
    return this.db.rows(
      `SELECT sealed_secret, expires_at FROM webhooks.secrets
       WHERE holder_id = $1 AND (expires_at IS NULL OR expires_at > $2) ORDER BY expires_at DESC NULLS FIRST`,
      [holderId, new Date()],
    );
  }

  async add(ownerId: string, holderId: string, { sealedSecret, expiresAt }: SecretRow): Promise<void> {
    const values = [newId('sec'), ownerId, holderId, sealedSecret, expiresAt];
    await this.db.run('INSERT INTO webhooks.secrets VALUES ($1, $2, $3, $4, $5)', values);
  }

  async clear(holderId: string): Promise<void> {
    await this.db.run('DELETE FROM webhooks.secrets WHERE holder_id = $1', [holderId]);
  }
}
