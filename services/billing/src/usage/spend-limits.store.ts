import { Injectable } from '@nestjs/common';
import type { ActiveSpendLimit, Micros } from '@tollgate/contracts';
import { Database, Pruning } from '@tollgate/service';

const RETENTION_MS = 70 * 86_400_000;

/** What is spent under one limit in its latest period. */
export interface SpendLimitTotal {
  accountId: string;
  limitId: string;
  settings: ActiveSpendLimit | null;
  periodStart: number;
  used: Micros;
  warnedLevel: number;
}

export function blankTotal(accountId: string, limitId: string): SpendLimitTotal {
  return { accountId, limitId, settings: null, periodStart: 0, used: 0n, warnedLevel: 0 };
}

@Injectable()
export class SpendLimitStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('spend_limits', 'period_started_at', RETENTION_MS);
  }

  /** By limit id. A limit with no row is left out. */
  async readAll(limits: { accountId: string; limitId: string }[]): Promise<Map<string, SpendLimitTotal>> {
    if (limits.length === 0) return new Map();
    const rows = await this.db.rows<Omit<SpendLimitTotal, 'used'> & { used: string }>(
      `SELECT account_id, limit_id, settings, period_start, used_micros::text AS used, warned_level
       FROM billing.spend_limits JOIN unnest($1::text[], $2::text[]) AS n (account_id, limit_id) USING (account_id, limit_id)`,
      [limits.map(({ accountId }) => accountId), limits.map(({ limitId }) => limitId)],
    );
    return new Map(rows.map((row) => [row.limitId, { ...row, used: BigInt(row.used) }]));
  }

  /** Their accounts must be locked. */
  async save(totals: SpendLimitTotal[]): Promise<void> {
    if (totals.length === 0) return;
    await this.db.run(
      `INSERT INTO billing.spend_limits
       SELECT *, to_timestamp(nullif("periodStart", 0) / 1000) FROM json_to_recordset($1) AS n ("accountId" text,
         "limitId" text, settings jsonb, "periodStart" bigint, used numeric, "warnedLevel" smallint)
       ON CONFLICT (account_id, limit_id) DO UPDATE SET settings = excluded.settings, period_start = excluded.period_start,
         used_micros = excluded.used_micros, warned_level = excluded.warned_level,
         period_started_at = excluded.period_started_at`,
      [JSON.stringify(totals.map((total) => ({ ...total, used: String(total.used) })))],
    );
  }
}
