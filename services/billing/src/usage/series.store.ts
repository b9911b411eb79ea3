import { Injectable } from '@nestjs/common';
import { formatExact, type Micros } from '@tollgate/contracts';
import type { MeteredCalls } from '@tollgate/counters';
import { Database } from '@tollgate/service';
import type { Chunk, CostedUsageRow, PackedUsageRow } from './usage-rows.ts';
import type { Point, SeriesQuery } from './usage.schemas.ts';

const DIMENSIONS = 'account_id, hour, credential_id, environment, route, outcome';

/** Flat and metered calls as one table. */
const ALL_HOURS = `(
  SELECT ${DIMENSIONS}, '' COLLATE "C" AS model, calls, units, cost_minor * 1e6 AS cost_micros, NULL::jsonb AS meters
  FROM billing.usage_hours
  UNION ALL SELECT ${DIMENSIONS}, model, calls, units, cost_micros, meters FROM billing.metered_hours) AS hours`;

@Injectable()
export class SeriesStore {
  constructor(private readonly db: Database) {}

  async append({ rows, costs }: Chunk): Promise<void> {
    await this.db.run('INSERT INTO billing.usage_rounds (calls, costs) VALUES ($1, $2)', [
      JSON.stringify(rows),
      JSON.stringify(costs),
    ]);
  }

  async hasChunks(): Promise<boolean> {
    return Boolean(await this.db.first('SELECT FROM billing.usage_rounds LIMIT 1'));
  }

  /** Removes the oldest staged chunks. Other callers wait until the transaction ends. */
  async takeChunks(limit: number): Promise<{ count: number; chunks: Iterable<Chunk> }> {
    await this.db.lock('series');
    const stored = await this.db.rows<{ calls: string; costs: string | null }>(
      `DELETE FROM billing.usage_rounds WHERE position = ANY (ARRAY (
         SELECT position FROM billing.usage_rounds ORDER BY position LIMIT $1)) RETURNING calls, costs`,
      [limit],
    );
    // Parsed one at a time, so that V8 collects each in the young generation.
    const chunks = stored.values().map(({ calls, costs }) => ({
      rows: JSON.parse(calls) as PackedUsageRow[],
      costs: JSON.parse(costs ?? '[]') as number[],
    }));
    return { count: stored.length, chunks };
  }

  async read(accountId: string, query: SeriesQuery, from: Date, to: Date, limit: number): Promise<Point[]> {
    const { interval, groupBy, environment, keyId, route, outcome, model } = query;
    const rows = await this.db.rows<Omit<Point, 'costExact'> & { cost: string }>(
      `SELECT date_trunc($2, hour, 'UTC') AS time, CASE WHEN 'key' = ANY ($3) THEN nullif(credential_id, '') END AS key_id,
         CASE WHEN 'route' = ANY ($3) THEN nullif(route, '') END AS route,
         CASE WHEN 'outcome' = ANY ($3) THEN outcome END AS outcome,
         CASE WHEN 'model' = ANY ($3) THEN nullif(model, '') END AS model,
         sum(calls) AS calls, sum(units) AS units, billing.sum_meters(meters) AS meters, sum(cost_micros)::text AS cost
       FROM ${ALL_HOURS}
       WHERE account_id = $1 AND hour >= $4 AND hour < $5 AND environment = $6 AND ($7::text IS NULL OR credential_id = $7)
         AND ($8::text IS NULL OR route = $8) AND ($9::text IS NULL OR outcome = $9) AND ($10::text IS NULL OR model = $10)
       GROUP BY 1, 2, 3, 4, 5 HAVING sum(calls) <> 0 OR sum(cost_micros) <> 0 OR billing.sum_meters(meters) <> '{}'
       ORDER BY 1, 2, 3, 4, 5 LIMIT $11`,
      [accountId, interval, groupBy, from, to, environment ?? 'live', keyId, route, outcome, model, limit],
    );
    return rows.map(({ cost, ...point }) => ({ ...point, costExact: formatExact(BigInt(cost)) }));
  }

  /** What these keys have spent, or with null the whole account. */
  async costSince(accountId: string, keyIds: string[] | null, since: Date): Promise<Micros> {
    const { cost } = await this.db.one<{ cost: string }>(
      `SELECT coalesce(sum(cost_micros), 0)::text AS cost FROM ${ALL_HOURS}
       WHERE account_id = $1 AND hour >= $2 AND ($3::text[] IS NULL OR credential_id = ANY ($3))`,
      [accountId, since, keyIds],
    );
    return BigInt(cost);
  }

  async addToHours(rows: CostedUsageRow[]): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.usage_hours AS h (${DIMENSIONS}, calls, units, cost_minor)
       SELECT n.account_id, to_timestamp(hour / 1000), credential_id, environment, route, outcome, calls, units, cost
       FROM unnest($1::text[], $2::bigint[], $3::text[], $4::text[], $5::text[], $6::text[], $7::bigint[], $8::bigint[],
         $9::bigint[]) AS n (${DIMENSIONS}, calls, units, cost)
       JOIN billing.accounts a ON a.account_id = n.account_id AND NOT a.erased
       ON CONFLICT (${DIMENSIONS}) DO UPDATE
       SET calls = h.calls + excluded.calls, units = h.units + excluded.units, cost_minor = h.cost_minor + excluded.cost_minor`,
      [0, 1, 2, 3, 4, 5, 6, 7, 9].map((column) => rows.map((row) => row[column])),
    );
  }

  /** Their accounts must be locked. */
  async addMetered(all: (MeteredCalls & { accountId: string })[]): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.metered_hours AS h
       SELECT "accountId", to_timestamp(hour / 1000), "credentialId", environment, route, outcome, model, sum(count),
         sum(CASE WHEN outcome = 'served' THEN count * cost ELSE 0 END), sum(amount), billing.sum_meters(meters)
       FROM json_to_recordset($1) AS n ("accountId" text, hour bigint, "credentialId" text, environment text, route text,
         outcome text, model text, count bigint, cost bigint, amount numeric, meters jsonb)
       GROUP BY 1, 2, 3, 4, 5, 6, 7
       ON CONFLICT (${DIMENSIONS}, model) DO UPDATE
       SET calls = h.calls + excluded.calls, units = h.units + excluded.units,
         cost_micros = h.cost_micros + excluded.cost_micros, meters = billing.add_meters(h.meters, excluded.meters)`,
      [JSON.stringify(all.map((calls) => ({ ...calls, amount: String(calls.amount) })))],
    );
  }
}
