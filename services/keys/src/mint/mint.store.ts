import { Injectable } from '@nestjs/common';
import type { MintingKey } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { CREDENTIAL_COLUMNS } from '../snapshots/snapshots.store.ts';

@Injectable()
export class MintStore {
  constructor(private readonly db: Database) {}

  async key(lookup: string): Promise<MintingKey | null> {
    const row = await this.db.first<MintingKey & { accountSuspensions: MintingKey['suspensions'] }>(
      `SELECT ${CREDENTIAL_COLUMNS}, turnstile_invisible, turnstile_secret AS sealed_turnstile_secret,
         (SELECT a.suspensions FROM keys.accounts a WHERE a.account_id = k.account_id) AS account_suspensions
       FROM keys.api_keys k WHERE lookup = $1`,
      [lookup],
    );
    if (!row) return null;
    const { accountSuspensions, ...key } = row;
    return { ...key, suspensions: [...new Set([...accountSuspensions, ...key.suspensions])] };
  }
}
