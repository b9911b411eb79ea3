import { Injectable } from '@nestjs/common';
import { firstEntryIdAt, INSTALLATION, type RequestReport } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { RequestRow, RequestsQuery } from './request-log.schemas.ts';

/** Failures and metered calls, which outlast the others when the log is full. */
const PRIORITY = `(outcome <> 'served' OR meters <> '{}')`;
const NOT_ERASED = 'NOT EXISTS (SELECT FROM billing.accounts a WHERE a.account_id = "accountId" AND a.erased)';

export interface Holding {
  accountId: string;
  priority: boolean;
  entries: number;
}

@Injectable()
export class RequestLogStore {
  constructor(private readonly db: Database) {}

  /** Safe to repeat. The lock keeps a report from slipping in beside an erasure. */
  add({ reportId, requests, omitted }: RequestReport, now: Date): Promise<void> {
    return this.db.transaction(async () => {
      await this.db.lock('request-log');
      await this.db.run(
        `INSERT INTO billing.requests
         SELECT "entryId", "accountId", environment, "requestId", to_timestamp(at / 1000.0), method, path, route, status, outcome,
           message, "keyId", address, "durationMs", "upstreamMs", model, meters, "costExact", estimated
         FROM json_to_recordset($1) AS n ("entryId" text, "accountId" text, environment text, "requestId" text, at bigint,
           method text, path text, route text, status smallint, outcome text, message text, "keyId" text, address text,
           "durationMs" integer, "upstreamMs" integer, model text, meters jsonb, "costExact" text, estimated boolean)
         WHERE ${NOT_ERASED} ON CONFLICT (entry_id) DO NOTHING`,
        [JSON.stringify(requests)],
      );
      if (omitted.length === 0) return;
      await this.db.run(
        `INSERT INTO billing.omitted_requests AS o
         SELECT "accountId", date_trunc('hour', $2::timestamptz, 'UTC'), count, $3
         FROM json_to_recordset($1) AS n ("accountId" text, count bigint) WHERE ${NOT_ERASED}
         ON CONFLICT (account_id, hour) DO UPDATE SET count = o.count + excluded.count, report_id = $3 WHERE o.report_id <> $3`,
        [JSON.stringify(omitted), now, reportId],
      );
    });
  }

  /** With one row more than `query.limit`, if there is a further page. */
  list(accountId: string, environment: string, query: RequestsQuery, since: number): Promise<RequestRow[]> {
    const { outcome, status, keyId, route, requestId, from, to, cursor, limit } = query;
    const [lowest, highest] = ['0', '9'].map((digit) => status && Number(status.replaceAll('x', digit)));
    const before = [cursor, to && firstEntryIdAt(Date.parse(to))].filter(Boolean).sort()[0];
    // Spelt out, so that the planner takes the index of failures, and a busy account's few are found at once.
    const onlyFailures = (outcome !== undefined && outcome !== 'served') || Number(lowest) >= 400;
    return this.db.rows(
      `SELECT * FROM billing.requests
       WHERE account_id = $1 AND environment = $2 AND entry_id >= $3 AND ($4::text IS NULL OR entry_id < $4)
         AND ($5::text IS NULL OR $5 = 'errors' OR outcome = $5) AND ($6::int IS NULL OR status BETWEEN $6 AND $7)
         AND ($8::text IS NULL OR key_id = $8) AND ($9::text IS NULL OR route = $9) AND ($10::text IS NULL OR request_id = $10)
         ${onlyFailures ? `AND outcome <> 'served'` : ''}
       ORDER BY entry_id DESC LIMIT $11`,
      [
        accountId,
        environment,
        firstEntryIdAt(Math.max(since, from ? Date.parse(from) : 0)),
        before,
        outcome,
        lowest,
        highest,
        keyId,
        route,
        requestId,
        limit + 1,
      ],
    );
  }

  /** The first that has the id, so that a later call which repeats it hides nothing. */
  async find(
    requestId: string,
    since: number,
    accountId?: string,
    environment?: string,
  ): Promise<RequestRow | undefined> {
    const row = await this.db.first<RequestRow>(
      `WITH same AS MATERIALIZED (SELECT * FROM billing.requests WHERE request_id = $1)
       SELECT * FROM same
       WHERE entry_id >= $2 AND ($3::text IS NULL OR account_id = $3) AND ($4::text IS NULL OR environment = $4)
       ORDER BY entry_id LIMIT 1`,
      [requestId, firstEntryIdAt(since), accountId, environment],
    );
    return row && { ...row, accountId: row.accountId === INSTALLATION ? null : row.accountId };
  }

  async countOmitted(accountId: string, from: Date, to: Date | undefined): Promise<number> {
    const { count } = await this.db.one<{ count: number }>(
      `SELECT coalesce(sum(count), 0)::bigint AS count FROM billing.omitted_requests
       WHERE account_id = $1 AND hour >= date_trunc('hour', $2::timestamptz, 'UTC') AND ($3::timestamptz IS NULL OR hour < $3)`,
      [accountId, from, to],
    );
    return count;
  }

  async erase(accountId: string): Promise<void> {
    await this.db.lock('request-log');
    await this.db.run('DELETE FROM billing.requests WHERE account_id = $1', [accountId]);
    await this.db.run('DELETE FROM billing.omitted_requests WHERE account_id = $1', [accountId]);
  }

  deleteOlderThan(time: number, limit: number): Promise<number> {
    return this.db.run(
      `DELETE FROM billing.requests WHERE ctid = ANY (ARRAY (
         SELECT ctid FROM billing.requests WHERE entry_id < $1 ORDER BY entry_id LIMIT $2 FOR UPDATE SKIP LOCKED))`,
      [firstEntryIdAt(time), limit],
    );
  }

  /** False if another replica has it. It lasts until the transaction ends. */
  async tryLockForTrimming(): Promise<boolean> {
    return Boolean(
      await this.db.first(`SELECT WHERE pg_try_advisory_xact_lock(hashtextextended('billing:trim-requests', 0))`),
    );
  }

  /** Empty unless there are more than `maxEntries`, which is much cheaper to find out. */
  holdingsIfOver(maxEntries: number): Promise<Holding[]> {
    return this.db.rows(
      `SELECT account_id, ${PRIORITY} AS priority, count(*) AS entries FROM billing.requests
       WHERE (SELECT count(*) FROM billing.requests) > $1 GROUP BY 1, 2`,
      [maxEntries],
    );
  }

  /** Deletes `entries` of the holding's oldest, and counts them as left out. */
  async deleteOldest({ accountId, priority, entries }: Holding): Promise<void> {
    await this.db.run(
      `WITH deleted AS (
         DELETE FROM billing.requests WHERE ctid = ANY (ARRAY (
           SELECT ctid FROM billing.requests WHERE account_id = $1 AND ${PRIORITY} = $2 ORDER BY entry_id LIMIT $3)) RETURNING at)
       INSERT INTO billing.omitted_requests AS o SELECT $1, date_trunc('hour', at, 'UTC'), count(*), '' FROM deleted GROUP BY 2
       ON CONFLICT (account_id, hour) DO UPDATE SET count = o.count + excluded.count`,
      [accountId, priority, entries],
    );
  }
}
