import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface Report {
  reportId: string;
  customerId: string;
  meter: string;
  units: number;
  createdAt: Date;
  /** When Stripe may first have received it, not counting the current attempt. */
  unsureSince: Date | null;
}

@Injectable()
export class MeterStore {
  constructor(private readonly db: Database) {}

  /** Moves unreported units into reports, which never change afterwards. Without an id, for every account. */
  async createReports(accountId?: string): Promise<void> {
    await this.db.run(
      `WITH due AS (
         SELECT a.account_id, s.customer_id, a.meter, a.unreported_units FROM billing.accounts a
         JOIN billing.standings s USING (account_id)
         WHERE a.unreported_units > 0 AND a.meter IS NOT NULL AND ($1::text IS NULL OR a.account_id = $1)
         ORDER BY a.account_id FOR UPDATE OF a
       ), emptied AS (
         UPDATE billing.accounts a SET unreported_units = a.unreported_units - due.unreported_units FROM due
         WHERE a.account_id = due.account_id
       )
       INSERT INTO billing.meter_reports (customer_id, meter, units, created_at, send_at)
       SELECT customer_id, meter, unreported_units, $2, $2 FROM due`,
      [accountId, new Date()],
    );
  }

  /** Claims the oldest due reports and marks them as possibly sent, since this process may die while sending. */
  claim(limit: number, until: Date, customerId?: string): Promise<Report[]> {
    return this.db.rows(
      `WITH due AS (
         SELECT * FROM billing.meter_reports WHERE send_at <= $1 AND ($4::text IS NULL OR customer_id = $4)
         ORDER BY created_at, report_id LIMIT $2 FOR UPDATE SKIP LOCKED
       )
       UPDATE billing.meter_reports r SET send_at = $3, unsure_since = coalesce(r.unsure_since, $1) FROM due
       WHERE r.report_id = due.report_id RETURNING due.*`,
      [new Date(), limit, until, customerId],
    );
  }

  async hasWaiting(customerId: string): Promise<boolean> {
    const sql = 'SELECT FROM billing.meter_reports WHERE customer_id = $1 AND send_at IS NOT NULL LIMIT 1';
    return (await this.db.first(sql, [customerId])) !== undefined;
  }

  async remove({ reportId }: Report): Promise<void> {
    await this.db.run('DELETE FROM billing.meter_reports WHERE report_id = $1', [reportId]);
  }

  /** Reschedules a report. With no `sendAt`, it is held until the operator retries it. */
  async reschedule({ reportId, unsureSince }: Report, sendAt: Date | null): Promise<void> {
    const sql = 'UPDATE billing.meter_reports SET send_at = $2, unsure_since = $3 WHERE report_id = $1';
    await this.db.run(sql, [reportId, sendAt, unsureSince]);
  }

  /** Sends a held report again, as the operator has confirmed that Stripe lacks it. False if none is held. */
  async release(reportId: string): Promise<boolean> {
    const sql =
      'UPDATE billing.meter_reports SET send_at = $2, unsure_since = NULL WHERE report_id = $1 AND send_at IS NULL';
    return (await this.db.run(sql, [reportId, new Date()])) > 0;
  }
}
