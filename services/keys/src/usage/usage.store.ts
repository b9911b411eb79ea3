import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

type CredentialUsage = EventData<'usage.recorded'>['credentials'][number];

@Injectable()
export class UsageStore {
  constructor(private readonly db: Database) {}

  /** A rotated key's calls are also added to its successors, which inherited its total. Ids of other credentials are ignored. */
  async add(usage: CredentialUsage[]): Promise<void> {
    const used = usage.filter(({ served, lastUsedAt }) => served !== 0 || lastUsedAt !== null);
    if (used.length === 0) return;
    const ids = used.map((one) => one.credentialId);
    const lock = 'SELECT FROM keys.api_keys WHERE key_id = ANY ($1) ORDER BY key_id FOR NO KEY UPDATE';
    await this.db.run(lock, [ids]);
    await this.db.run(
      `WITH used AS (SELECT * FROM unnest($1::text[], $2::bigint[], $3::timestamptz[]) AS u (key_id, served, used_at)),
       shares AS (
         SELECT * FROM used
         UNION ALL
         SELECT later.key_id, served, NULL FROM used JOIN keys.api_keys k USING (key_id)
           JOIN keys.api_keys later ON later.lineage_id = coalesce(k.lineage_id, k.key_id) AND later.key_id > k.key_id
         WHERE k.grace_ends_at IS NOT NULL AND k.key_id = ANY ($1))
       UPDATE keys.api_keys k SET total_calls = total_calls + served, last_used_at = greatest(last_used_at, used_at)
       FROM (SELECT key_id, sum(served) AS served, max(used_at) AS used_at FROM shares GROUP BY key_id) AS s
       WHERE k.key_id = s.key_id`,
      [ids, used.map((one) => one.served), used.map((one) => one.lastUsedAt)],
    );
  }
}
