import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import type { UsageRow, PackedUsageRow } from './usage-rows.ts';
import type { Point, SeriesQuery } from './usage.schemas.ts';

@Injectable()
export class SeriesStore {
  constructor(private readonly db: Database) {}

  async append(rows: PackedUsageRow[]): Promise<void> {
    await this.db.run('INSERT INTO billing.usage_rounds (calls) VALUES ($1)', [JSON.stringify(rows)]);
  }

  async hasChunks(): Promise<boolean> {
    return Boolean(await this.db.first('SELECT FROM billing.usage_rounds LIMIT 1'));
  }

  /** Removes the oldest staged chunks and returns their JSON. Other callers wait until the transaction ends. */
  async takeChunks(limit: number): Promise<string[]> {
    await this.db.lock('series');
    const chunks = await this.db.rows<{ calls: string }>(
      `DELETE FROM billing.usage_rounds WHERE position = ANY (ARRAY (
         SELECT position FROM billing.usage_rounds ORDER BY position LIMIT $1)) RETURNING calls`,
      [limit],
    );
    return chunks.map(({ calls }) => calls);
  }

  read(accountId: string, query: SeriesQuery, from: Date, to: Date, limit: number): Promise<Point[]> {
    const { interval, groupBy, environment, keyId, route, outcome } = query;
    return this.db.rows(
      `SELECT date_trunc($2, hour, 'UTC') AS time, CASE WHEN 'key' = ANY ($3) THEN credential_id END AS key_id,
         CASE WHEN 'route' = ANY ($3) THEN route END AS route, CASE WHEN 'outcome' = ANY ($3) THEN outcome END AS outcome,
         sum(calls) AS calls, sum(units) AS units
       FROM billing.usage_hours
       WHERE account_id = $1 AND hour >= $4 AND hour < $5 AND environment = $6 AND ($7::text IS NULL OR credential_id = $7)
         AND ($8::text IS NULL OR route = $8) AND ($9::text IS NULL OR outcome = $9)
       GROUP BY 1, 2, 3, 4 HAVING sum(calls) <> 0 ORDER BY 1, 2, 3, 4 LIMIT $10`,
      [accountId, interval, groupBy, from, to, environment ?? 'live', keyId, route, outcome, limit],
    );
  }

  async addToHours(rows: UsageRow[]): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.usage_hours AS h
       SELECT n.account_id, to_timestamp(hour / 1000), credential_id, environment, route, outcome, calls, units
       FROM unnest($1::text[], $2::bigint[], $3::text[], $4::text[], $5::text[], $6::text[], $7::bigint[], $8::bigint[])
         AS n (account_id, hour, credential_id, environment, route, outcome, calls, units)
       JOIN billing.accounts a ON a.account_id = n.account_id AND NOT a.erased
       ON CONFLICT (account_id, hour, credential_id, environment, route, outcome)
       DO UPDATE SET calls = h.calls + excluded.calls, units = h.units + excluded.units`,
      Array.from({ length: 8 }, (_, column) => rows.map((row) => row[column])),
    );
  }
}
