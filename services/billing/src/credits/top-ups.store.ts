import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import type { TopUp } from './top-up-rules.ts';

export interface TopUpRow extends TopUp {
  sessionId: string;
  accountId: string;
  currency: string;
}

@Injectable()
export class TopUpStore {
  constructor(private readonly db: Database) {}

  async find(sessionIds: string[]): Promise<Map<string, TopUpRow>> {
    const rows = await this.db.rows<TopUpRow>('SELECT * FROM billing.top_ups WHERE session_id = ANY ($1)', [
      sessionIds,
    ]);
    return new Map(rows.map((row) => [row.sessionId, row]));
  }

  async save(row: TopUpRow): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.top_ups VALUES ($1, $2, $3, $4, $5, $6)
       ON CONFLICT (session_id) DO UPDATE SET refunded_minor = $5, disputed_minor = $6`,
      [row.sessionId, row.accountId, row.currency, row.creditedMinor, row.refundedMinor, row.disputedMinor],
    );
  }
}
