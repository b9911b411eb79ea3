import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Database, type PageQuery } from '@tollgate/service';
import type { DISABLED_REASONS } from './endpoints.schemas.ts';

export interface EndpointRow {
  endpointId: string;
  ownerId: string;
  url: string;
  description: string | null;
  events: string[];
  enabled: boolean;
  disabledReason: (typeof DISABLED_REASONS)[number] | null;
  failingSince: Date | null;
  ownSecret: boolean;
  createdAt: Date;
}

export type Subscriber = Pick<EndpointRow, 'endpointId' | 'ownerId' | 'events' | 'enabled'>;

const SELECT = `SELECT e.*, disabled_reason IS NULL AS enabled,
  EXISTS (SELECT FROM webhooks.secrets WHERE holder_id = e.endpoint_id) AS own_secret FROM webhooks.endpoints e`;

@Injectable()
export class EndpointStore {
  constructor(private readonly db: Database) {}

  /** One owner's endpoints and secrets are changed by one transaction at a time. */
  lockOwner(ownerId: string): Promise<void> {
    return this.db.lock(`owner:${ownerId}`);
  }

  async add(row: Pick<EndpointRow, 'endpointId' | 'ownerId' | 'url' | 'description' | 'events'>): Promise<void> {
    await this.db.run(
      `INSERT INTO webhooks.endpoints (endpoint_id, owner_id, url, description, events, created_at)
       VALUES ($1, $2, $3, $4, $5, $6)`,
      [row.endpointId, row.ownerId, row.url, row.description, row.events, new Date()],
    );
  }

  async count(ownerId: string): Promise<number> {
    const sql = 'SELECT count(*) FROM webhooks.endpoints WHERE owner_id = $1';
    return (await this.db.one<{ count: number }>(sql, [ownerId])).count;
  }

  async get(ownerId: string, endpointId: string, lock: '' | 'FOR UPDATE' = ''): Promise<EndpointRow> {
    const sql = `${SELECT} WHERE owner_id = $1 AND endpoint_id = $2 ${lock}`;
    const row = await this.db.first<EndpointRow>(sql, [ownerId, endpointId]);
    if (!row) throw new ApiError('not_found', 'There is no such endpoint.');
    return row;
  }

  list(ownerId: string, { limit, cursor }: PageQuery): Promise<EndpointRow[]> {
    return this.db.rows(
      `${SELECT} WHERE owner_id = $1 AND ($2::text IS NULL OR endpoint_id < $2) ORDER BY endpoint_id DESC LIMIT $3`,
      [ownerId, cursor, limit + 1],
    );
  }

  /** The endpoints that existed when the event occurred. Empty if the event's account has been erased. */
  subscribers(ownerIds: string[], accountId: string, occurredAt: Date): Promise<Subscriber[]> {
    return this.db.rows(
      `SELECT endpoint_id, owner_id, events, disabled_reason IS NULL AS enabled FROM webhooks.endpoints
       WHERE owner_id = ANY ($1) AND created_at <= $3
         AND NOT EXISTS (SELECT FROM webhooks.erased_accounts WHERE account_id = $2)`,
      [ownerIds, accountId, occurredAt],
    );
  }

  async save(row: EndpointRow): Promise<void> {
    await this.db.run(
      `UPDATE webhooks.endpoints SET url = $2, description = $3, events = $4, disabled_reason = $5, failing_since = $6
       WHERE endpoint_id = $1`,
      [row.endpointId, row.url, row.description, row.events, row.disabledReason, row.failingSince],
    );
  }

  async remove(endpointId: string): Promise<void> {
    await this.db.run(
      `WITH own AS (DELETE FROM webhooks.secrets WHERE holder_id = $1)
       DELETE FROM webhooks.endpoints WHERE endpoint_id = $1`,
      [endpointId],
    );
  }
}
