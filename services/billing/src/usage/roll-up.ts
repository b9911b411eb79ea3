import { Injectable } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import { Jobs, type Job } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { callEvents } from './credential-usage.ts';
import { SeriesStore } from './series.store.ts';
import { addUp, linesOf, type StoredLine } from './usage-lines.ts';

const INTERVAL = 30_000;
/** A round with no more lines than this is cheap enough to add at once. */
const FEW_LINES = 200;
const ROUNDS_AT_ONCE = 40;
const LINES_AT_ONCE = 20_000;

/**
 * Calls by key are no money, and a row for each key every second would be most of the database's work. So a round is
 * kept as one row, and many rounds together go into the hourly series and to the keys' own counts.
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
    this.#job = jobs.every('Adding up usage', INTERVAL, async () => {
      // A reader's run may have begun before the round that woke the job.
      await this.#running;
      return this.run();
    });
  }

  async append(batches: UsageBatch[], now: number): Promise<void> {
    const lineCount = batches.reduce((sum, { calls }) => sum + calls.length, 0);
    if (lineCount === 0) return;
    await this.store.append(linesOf(batches, now));
    if (lineCount <= FEW_LINES) this.db.afterCommit(() => this.#job.wake());
  }

  /** Callers share one run, so that they do not each hold a connection while waiting. True if more rounds are left. */
  run(): Promise<boolean> {
    return (this.#running ??= this.#addSome().finally(() => (this.#running = undefined)));
  }

  async #addSome(): Promise<boolean> {
    if (!(await this.store.hasRounds())) return false;
    return this.db.transaction(async () => {
      const rounds = await this.store.takeRounds(ROUNDS_AT_ONCE);
      // One at a time, so that each is garbage while it is still young.
      const lines = addUp(rounds.values().map((round) => JSON.parse(round) as StoredLine[]));
      for (const event of callEvents(lines)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
      while (lines.length > 0) await this.store.addToHours(lines.splice(0, LINES_AT_ONCE));
      return rounds.length === ROUNDS_AT_ONCE;
    });
  }
}
