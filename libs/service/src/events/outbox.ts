import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Bus } from '@tollgate/bus';
import { EVENT_VERSION, EVENTS, newId, type Envelope, type EventData, type EventType } from '@tollgate/contracts';
import { Jobs, type Job } from '@tollgate/runtime';
import { currentTraceparent } from '@tollgate/telemetry';
import { Database } from '../database/database.ts';
import { BulkPacer } from './bulk-pacer.ts';

const BATCH_SIZE = 100;
/** Past this many events of one type, a transaction counts as bulk work. */
const BULK_THRESHOLD = 100;
const PACING_DELAY_MS = 100;

type Table = 'outbox' | 'bulk_outbox';

/**
 * An event is stored in the transaction of its change, and published after the commit until the bus has it. The events
 * of bulk work, such as an import, have a table and a relay of their own, so that no other event waits behind them.
 */
@Injectable()
export class Outbox {
  readonly #relays: Record<Table, Job>;
  readonly #pacer: BulkPacer;
  readonly #countsByTransaction = new WeakMap<object, Map<EventType, number>>();

  constructor(
    private readonly db: Database,
    private readonly bus: Bus,
    jobs: Jobs,
  ) {
    this.#pacer = new BulkPacer(bus);
    this.#relays = {
      outbox: jobs.every('Publishing events', 1_000, () => this.#relay('outbox')),
      bulk_outbox: jobs.every('Publishing bulk events', 5_000, () => this.#relay('bulk_outbox')),
    };
  }

  async emit<T extends EventType>(type: T, accountId: string, data: EventData<T>): Promise<void> {
    await this.emitAll(type, [{ accountId, data }]);
    // The erasure overtakes them, and they hold the account's data.
    if (type === 'account.erased')
      await this.db.run(`DELETE FROM ${this.db.schema}.bulk_outbox WHERE account_id = $1`, [accountId]);
  }

  /** In one statement. */
  async emitAll<T extends EventType>(type: T, all: { accountId: string; data: EventData<T> }[]): Promise<void> {
    const bulk = this.#count(type, all.length) > BULK_THRESHOLD || undefined;
    const table = bulk ? 'bulk_outbox' : 'outbox';
    this.#wakeAfterCommit(table);
    const events = all.map(({ accountId, data }): Envelope => ({
      id: newId('evt'),
      type,
      version: EVENT_VERSION,
      accountId,
      occurredAt: new Date().toISOString(),
      traceparent: currentTraceparent(),
      bulk,
      // Parsing drops every field that the schema does not name.
      data: EVENTS[type].parse(data),
    }));
    const sql = `INSERT INTO ${this.db.schema}.${table} (event) SELECT unnest($1::json[])`;
    await this.db.run(sql, [events.map((event) => JSON.stringify(event))]);
  }

  /** Returns how many events of this type the current transaction has emitted, these included. */
  #count(type: EventType, added: number): number {
    const transaction = this.db.requireTransaction();
    const counts = this.#countsByTransaction.get(transaction) ?? new Map<EventType, number>();
    const total = (counts.get(type) ?? 0) + added;
    this.#countsByTransaction.set(transaction, counts.set(type, total));
    return total;
  }

  /** A closure inside `emitAll` would keep its events in memory until the commit. */
  #wakeAfterCommit(table: Table): void {
    this.db.afterCommit(() => this.#relays[table].wake());
  }

  async #relay(table: Table): Promise<boolean> {
    const name = `${this.db.schema}.${table}`;
    if (!(await this.db.first(`SELECT FROM ${name} LIMIT 1`))) return false;
    if (table === 'bulk_outbox' && !(await this.#pacer.mayPublish())) return delay(PACING_DELAY_MS, true);
    return this.db.transaction(async () => {
      const rows = await this.db.rows<{ position: number; event: Envelope }>(
        `DELETE FROM ${name} WHERE position = ANY (ARRAY (
           SELECT position FROM ${name} ORDER BY position LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))
         RETURNING position, event`,
      );
      await this.bus.publish(rows.sort((a, b) => a.position - b.position).map(({ event }) => event));
      return rows.length === BATCH_SIZE;
    });
  }
}
