import { Injectable } from '@nestjs/common';
import { ApiError, ID_PATTERN } from '@tollgate/contracts';
import { Database, type PageQuery } from '@tollgate/service';
import type { ClientType } from './redirect-uris.ts';

export interface ClientRow {
  clientId: string;
  name: string;
  type: ClientType;
  redirectUris: string[];
  scopes: string[];
  /** Hex SHA-256. A public client has none. */
  secretHash: string | null;
  createdAt: Date;
}

const BY_ID = 'SELECT * FROM sessions.oauth_clients WHERE client_id = $1';

function found(row: ClientRow | undefined): ClientRow {
  if (!row) throw new ApiError('not_found', 'There is no such OAuth client.');
  return row;
}

@Injectable()
export class ClientStore {
  constructor(private readonly db: Database) {}

  /** Safe to call with unvalidated input. */
  async find(clientId: string): Promise<ClientRow | undefined> {
    return ID_PATTERN.test(clientId) ? this.db.first(BY_ID, [clientId]) : undefined;
  }

  async get(clientId: string): Promise<ClientRow> {
    return found(await this.find(clientId));
  }

  /** The lock also blocks new grants, so that none is missed by the change in progress. */
  async lock(clientId: string): Promise<ClientRow> {
    return found(await this.db.first(`${BY_ID} FOR UPDATE`, [clientId]));
  }

  list({ limit, cursor }: PageQuery): Promise<ClientRow[]> {
    return this.db.rows(
      'SELECT * FROM sessions.oauth_clients WHERE $1::text IS NULL OR client_id < $1 ORDER BY client_id DESC LIMIT $2',
      [cursor, limit + 1],
    );
  }

  async save(row: ClientRow): Promise<void> {
    await this.db.run(
      `INSERT INTO sessions.oauth_clients VALUES ($1, $2, $3, $4, $5, $6, $7)
       ON CONFLICT (client_id) DO UPDATE SET name = $2, redirect_uris = $4, scopes = $5, secret_hash = $6`,
      [row.clientId, row.name, row.type, row.redirectUris, row.scopes, row.secretHash, row.createdAt],
    );
  }

  async delete(clientId: string): Promise<void> {
    await this.db.run('DELETE FROM sessions.oauth_clients WHERE client_id = $1', [clientId]);
  }
}
