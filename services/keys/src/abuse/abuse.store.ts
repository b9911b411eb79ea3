import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export type AbuseRule = 'networks' | 'refusals';

export interface UsageSample {
  keyId: string;
  refused: number;
  networks: string[];
}

export interface Violation {
  accountId: string;
  lineageId: string;
  rule: AbuseRule;
  endsAt: Date;
}

/** Keeps at most one network more than the limit, which is enough to show a violation. */
const MERGED_NETWORKS = `ARRAY (SELECT DISTINCT unnest(w.networks || excluded.networks) LIMIT $4 + 1)`;

@Injectable()
export class AbuseStore {
  constructor(private readonly db: Database) {}

  /**
   * Counts by lineage (a key and its rotations), so rotating resets nothing. Suspended keys are skipped: every call is
   * refused, and a late payment must not turn into a suspension for abuse. True if a window is over the limit.
   */
  async count(rule: AbuseRule, samples: UsageSample[], endsAt: Date, limit: number): Promise<boolean> {
    const windows = await this.db.rows<{ pending: boolean }>(
      `INSERT INTO keys.abuse_windows AS w (lineage_id, rule, ends_at, count, networks, pending)
       SELECT lineage_id, $2, $3, refused, networks[:$4::integer + 1], refused + cardinality(networks) > $4 FROM (
         SELECT coalesce(k.lineage_id, k.key_id) AS lineage_id, coalesce(sum(refused), 0) AS refused,
           array_remove(array_agg(DISTINCT network), NULL) AS networks
         FROM jsonb_to_recordset($1) AS s ("keyId" text, refused bigint, networks text[])
           LEFT JOIN LATERAL unnest(s.networks) AS network ON true
           JOIN keys.api_keys k ON k.key_id = s."keyId" JOIN keys.accounts a USING (account_id)
         WHERE k.type = 'secret' AND k.suspensions = '{}' AND a.suspensions = '{}' AND k.revoked_at IS NULL
           AND coalesce(least(k.expires_at, k.grace_ends_at), 'infinity') > $5
         GROUP BY 1 ORDER BY 1) AS seen
       ON CONFLICT (lineage_id, rule, ends_at) DO UPDATE SET count = w.count + excluded.count, networks = ${MERGED_NETWORKS},
         pending = w.pending OR (w.count + cardinality(w.networks) <= $4
           AND w.count + excluded.count + cardinality(${MERGED_NETWORKS}) > $4)
       RETURNING pending`,
      [JSON.stringify(samples), rule, endsAt, Math.min(limit, 2 ** 30), new Date()],
    );
    return windows.some(({ pending }) => pending);
  }

  pending(): Promise<Violation[]> {
    return this.db.rows(
      `SELECT account_id, w.lineage_id, rule, ends_at FROM keys.abuse_windows w
       JOIN keys.api_keys k ON k.key_id = w.lineage_id WHERE pending LIMIT 50`,
    );
  }

  /** True if this replica should act: no other has claimed the violation, and the rule is not in its cooldown. */
  async claim({ lineageId, rule, endsAt }: Violation, cooldownStart: Date): Promise<boolean> {
    const claimed = await this.db.first<{ acted: boolean }>(
      `UPDATE keys.abuse_windows SET pending = false, acted = NOT EXISTS (
         SELECT FROM keys.abuse_windows WHERE lineage_id = $1 AND rule = $2 AND acted AND ends_at > $4)
       WHERE lineage_id = $1 AND rule = $2 AND ends_at = $3 AND pending RETURNING acted`,
      [lineageId, rule, endsAt, cooldownStart],
    );
    return claimed?.acted ?? false;
  }
}
