import { setTimeout as delay } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { Courier, type Result } from './courier.ts';
import { QueueStore, type Claimed } from './queue.store.ts';
import { Recorder } from './recorder.ts';
import { Slots, type Line } from './slots.ts';

const POLL = 500;
/** Rounds start at least this far apart, so that a stream of single events is claimed and recorded in batches. */
const PACE = 20;
const WOKEN_AT_ONCE = 1_000;
const LINES_AT_ONCE = 200;
/** A claim outlasts its attempt by this much, which is the time to record the result. */
const CLAIM_MARGIN = 10_000;
const SHUTDOWN_PATIENCE = 3_000;
const START: Line = { ownerId: '', endpointId: '' };

/** Keeps attempts under way. A round never waits for a receiver, and no attempt holds a database connection. */
@Injectable()
export class Dispatcher implements OnModuleDestroy {
  readonly #slots = new Slots();
  readonly #running = new Set<Promise<void>>();
  /** Bounded by the slots, since nothing is claimed until these are stored. */
  readonly #results: Result[] = [];
  readonly #job: Job;
  #cursor = START;
  #nextWaking = 0;
  #nextRound = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly db: Database,
    private readonly queue: QueueStore,
    private readonly courier: Courier,
    private readonly recorder: Recorder,
    jobs: Jobs,
  ) {
    this.#job = jobs.every('Sending webhooks', POLL, () => this.#round());
  }

  wakeAfterCommit(): void {
    this.db.afterCommit(() => this.#job.wake());
  }

  /** What is not over by then is sent again when its claim ends. */
  async onModuleDestroy(): Promise<void> {
    await Promise.race([Promise.all(this.#running), delay(SHUTDOWN_PATIENCE, undefined, { ref: false })]);
    await this.#record().catch(() => undefined);
    this.courier.close();
  }

  async #round(): Promise<boolean> {
    const early = this.#nextRound - performance.now();
    if (early > 0 && this.#cursor === START) await delay(early);
    this.#nextRound = performance.now() + PACE;
    await this.#record();
    const moreDue = await this.#wakeDue();
    const moreLines = await this.#serveLines();
    return moreDue || moreLines;
  }

  async #record(): Promise<void> {
    const results = [...this.#results];
    if (results.length > 0) await this.recorder.record(results);
    this.#results.splice(0, results.length);
  }

  async #wakeDue(): Promise<boolean> {
    if (performance.now() < this.#nextWaking) return false;
    const more = (await this.queue.wakeDue(WOKEN_AT_ONCE)) === WOKEN_AT_ONCE;
    this.#nextWaking = more ? 0 : performance.now() + POLL / 2;
    return more;
  }

  /** Goes round all lines, a stretch at a time. Resolves to true while some are still ahead. */
  async #serveLines(): Promise<boolean> {
    // With no more lines than free slots, each gets its turn before the cursor passes it.
    const limit = Math.min(LINES_AT_ONCE, this.#slots.free);
    if (limit === 0) return false;
    const lines = await this.queue.linesAfter(this.#cursor, limit);
    this.#cursor = lines[limit - 1] ?? START;
    const shares = this.#slots.share(lines);
    if (shares.length > 0) {
      const until = new Date(Date.now() + this.runtime.config.webhooks.timeout + CLAIM_MARGIN);
      for (const delivery of await this.queue.claim(shares, until)) this.#start(delivery);
    }
    return this.#cursor !== START;
  }

  #start(delivery: Claimed): void {
    this.#slots.take(delivery);
    const attempt = this.courier
      .deliver(delivery)
      .catch((err: unknown) => {
        this.runtime.log.error({ err, deliveryId: delivery.deliveryId }, 'An attempt broke off and will be made again');
      })
      .then((result) => {
        if (result) this.#results.push(result);
        this.#slots.release(delivery, result?.struggled ?? true);
        this.#running.delete(attempt);
        this.#job.wake();
      });
    this.#running.add(attempt);
  }
}
