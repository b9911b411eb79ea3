import { Injectable } from '@nestjs/common';
import { Bus } from '@tollgate/bus';
import { EVENT_VERSION, EVENTS, newId, type Envelope, type EventData, type EventType } from '@tollgate/contracts';
import { Jobs, type Job } from '@tollgate/runtime';
import { currentTraceparent } from '@tollgate/telemetry';
import { Database } from '../database/database.ts';

const BATCH_SIZE = 100;

/** An event is stored in the transaction of its change, and published after the commit until the bus has it. */
@Injectable()
export class Outbox {
  readonly #relay: Job;
  /** Not a closure of `emitAll`, which would keep its events in memory until the commit. */
  readonly #wake = (): void => this.#relay.wake();

  constructor(
    private readonly db: Database,
    private readonly bus: Bus,
    jobs: Jobs,
  ) {
    this.#relay = jobs.every('Publishing events', 1_000, () => this.#publishBatch());
  }

  emit<T extends EventType>(type: T, accountId: string, data: EventData<T>): Promise<void> {
    return this.emitAll(type, [{ accountId, data }]);
  }

  /** In one statement. */
  async emitAll<T extends EventType>(type: T, all: { accountId: string; data: EventData<T> }[]): Promise<void> {
    this.db.afterCommit(this.#wake);
    const events = all.map(({ accountId, data }): Envelope => ({
      id: newId('evt'),
      type,
      version: EVENT_VERSION,
      accountId,
      occurredAt: new Date().toISOString(),
      traceparent: currentTraceparent(),
      // Parsing drops every field that the schema does not name.
      data: EVENTS[type].parse(data),
    }));
    const sql = `INSERT INTO ${this.db.schema}.outbox (event) SELECT unnest($1::json[])`;
    await this.db.run(sql, [events.map((event) => JSON.stringify(event))]);
  }

  async #publishBatch(): Promise<boolean> {
    const table = `${this.db.schema}.outbox`;
    if (!(await this.db.first(`SELECT FROM ${table} LIMIT 1`))) return false;
    return this.db.transaction(async () => {
      const rows = await this.db.rows<{ position: number; event: Envelope }>(
        `DELETE FROM ${table} WHERE position = ANY (ARRAY (
           SELECT position FROM ${table} ORDER BY position LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))
         RETURNING position, event`,
      );
      await this.bus.publish(rows.sort((a, b) => a.position - b.position).map(({ event }) => event));
      return rows.length === BATCH_SIZE;
    });
  }
}
