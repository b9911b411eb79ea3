import { Injectable } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import { Jobs, type Job } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { callEvents } from './credential-usage.ts';
import { SeriesStore } from './series.store.ts';
import { packRows, rowOf, sumRows } from './usage-rows.ts';

const ROLL_UP_INTERVAL_MS = 30_000;
/** A chunk with at most this many rows is cheap enough to roll up at once. */
const SMALL_CHUNK_ROWS = 200;
const CHUNKS_PER_RUN = 40;
const ROWS_PER_INSERT = 20_000;

/**
 * Aggregates usage by key. Updating a row for each key every second would dominate the database's load, so each drain
 * run is staged as one JSON chunk, and many chunks are added together to the hourly series and the keys' counts.
 */
@Injectable()
export class RollUp {
  readonly #job: Job;
  #running: Promise<boolean> | undefined;

  constructor(
    private readonly db: Database,
    private readonly store: SeriesStore,
    private readonly outbox: Outbox,
    jobs: Jobs,
  ) {
    this.#job = jobs.every('Adding up usage', ROLL_UP_INTERVAL_MS, async () => {
      // A run that a reader started may have missed the chunk that woke this job.
      await this.#running;
      return this.run();
    });
  }

  async append(batches: UsageBatch[], now: number): Promise<void> {
    await this.#addMetered(batches, now);
    const rowCount = batches.reduce((sum, { calls }) => sum + calls.length, 0);
    if (rowCount === 0) return;
    await this.store.append(packRows(batches, now));
    if (rowCount <= SMALL_CHUNK_ROWS) this.db.afterCommit(() => this.#job.wake());
  }

  /** Callers share one run, so that they do not each hold a connection while waiting. True if more chunks are left. */
  run(): Promise<boolean> {
    return (this.#running ??= this.#rollUpBatch().finally(() => (this.#running = undefined)));
  }

  /** Rolls up what is staged by now. A run that is under way may have missed some of it. */
  async catchUp(): Promise<void> {
    await this.#running;
    for (let more = true; more;) more = await this.run();
  }

  /** Metered calls are slower and fewer, so they go straight to the series. */
  async #addMetered(batches: UsageBatch[], now: number): Promise<void> {
    const all = batches.flatMap(
      ({ accountId, metered }) => metered?.calls.map((calls) => ({ ...calls, accountId })) ?? [],
    );
    if (all.length === 0) return;
    await this.store.addMetered(all);
    const rows = all.flatMap((calls) => (calls.count === 0 ? [] : [rowOf(calls.accountId, calls, now)]));
    for (const event of callEvents(rows)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
  }

  async #rollUpBatch(): Promise<boolean> {
    if (!(await this.store.hasChunks())) return false;
    return this.db.transaction(async () => {
      const { count, chunks } = await this.store.takeChunks(CHUNKS_PER_RUN);
      const rows = sumRows(chunks);
      for (const event of callEvents(rows)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
      while (rows.length > 0) await this.store.addToHours(rows.splice(0, ROWS_PER_INSERT));
      return count === CHUNKS_PER_RUN;
    });
  }
}
