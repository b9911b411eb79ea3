import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

/** The outcome of recent attempts at an endpoint. Ignored if the endpoint's URL has changed since. */
export interface HealthReport {
  endpointId: string;
  url: string;
  succeeded: boolean;
  gone: boolean;
  /** A delivery has used up its retries. */
  gaveUp: boolean;
}

export interface DisabledEndpoint {
  endpointId: string;
  ownerId: string;
  url: string;
  reason: 'gone' | 'failing';
}

const REPORTS = `json_to_recordset($1) AS r ("endpointId" text, url text, succeeded boolean, gone boolean, "gaveUp" boolean)
  WHERE e.endpoint_id = r."endpointId" AND e.url = r.url AND e.disabled_reason IS NULL`;

@Injectable()
export class HealthStore {
  constructor(private readonly db: Database) {}

  /** Writes only the endpoints that have started or stopped failing. */
  async updateFailingSince(reports: HealthReport[]): Promise<void> {
    await this.db.run(
      `UPDATE webhooks.endpoints e SET failing_since = CASE WHEN NOT r.succeeded THEN $2::timestamptz END
       FROM ${REPORTS} AND r.succeeded = (e.failing_since IS NOT NULL)`,
      [JSON.stringify(reports), new Date()],
    );
  }

  disable(reports: HealthReport[], failingBefore: Date): Promise<DisabledEndpoint[]> {
    return this.db.rows(
      `UPDATE webhooks.endpoints e SET disabled_reason = CASE WHEN r.gone THEN 'gone' ELSE 'failing' END
       FROM ${REPORTS} AND (r.gone OR (r."gaveUp" AND e.failing_since <= $2))
       RETURNING e.endpoint_id, e.owner_id, e.url, e.disabled_reason AS reason`,
      [JSON.stringify(reports), failingBefore],
    );
  }
}
