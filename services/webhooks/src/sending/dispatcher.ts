import { setTimeout as delay } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { DeliveryWorker, type AttemptResult } from './delivery-worker.ts';
import { QueueStore, type ClaimedDelivery } from './queue.store.ts';
import { AttemptRecorder } from './attempt-recorder.ts';
import { FairScheduler, type EndpointQueue } from './fair-scheduler.ts';

const POLL_INTERVAL_MS = 500;
/** Runs start at least this far apart, so that a stream of single events is claimed and recorded in batches. */
const MIN_RUN_INTERVAL_MS = 20;
const ENQUEUE_BATCH_SIZE = 1_000;
const QUEUES_PER_RUN = 200;
/** A claim outlasts its attempt by this much, which is the time to record the result. */
const CLAIM_MARGIN_MS = 10_000;
const SHUTDOWN_TIMEOUT_MS = 3_000;
const FIRST_QUEUE: EndpointQueue = { ownerId: '', endpointId: '' };

/** Claims due deliveries and starts their attempts. A run never waits for a receiver, and no attempt holds a database connection. */
@Injectable()
export class Dispatcher implements OnModuleDestroy {
  readonly #scheduler = new FairScheduler();
  readonly #running = new Set<Promise<void>>();
  /** Bounded by the scheduler's limit, since nothing is claimed until these are stored. */
  readonly #results: AttemptResult[] = [];
  readonly #job: Job;
  #cursor = FIRST_QUEUE;
  #nextEnqueueAt = 0;
  #nextRunAt = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly db: Database,
    private readonly queue: QueueStore,
    private readonly worker: DeliveryWorker,
    private readonly recorder: AttemptRecorder,
    jobs: Jobs,
  ) {
    this.#job = jobs.every('Sending webhooks', POLL_INTERVAL_MS, () => this.#run());
  }

  wakeAfterCommit(): void {
    this.db.afterCommit(() => this.#job.wake());
  }

  /** An attempt that outlasts the timeout is made again when its claim expires. */
  async onModuleDestroy(): Promise<void> {
    await Promise.race([Promise.all(this.#running), delay(SHUTDOWN_TIMEOUT_MS, undefined, { ref: false })]);
    await this.#record().catch(() => undefined);
    this.worker.close();
  }

  async #run(): Promise<boolean> {
    const early = this.#nextRunAt - performance.now();
    if (early > 0 && this.#cursor === FIRST_QUEUE) await delay(early);
    this.#nextRunAt = performance.now() + MIN_RUN_INTERVAL_MS;
    await this.#record();
    const moreDue = await this.#enqueueDue();
    const moreQueues = await this.#serveQueues();
    return moreDue || moreQueues;
  }

  async #record(): Promise<void> {
    const results = [...this.#results];
    if (results.length > 0) await this.recorder.record(results);
    this.#results.splice(0, results.length);
  }

  async #enqueueDue(): Promise<boolean> {
    if (performance.now() < this.#nextEnqueueAt) return false;
    const more = (await this.queue.enqueueDue(ENQUEUE_BATCH_SIZE)) === ENQUEUE_BATCH_SIZE;
    this.#nextEnqueueAt = more ? 0 : performance.now() + POLL_INTERVAL_MS / 2;
    return more;
  }

  /** Serves the next page of endpoint queues, round-robin. True while the cursor has not reached the last one. */
  async #serveQueues(): Promise<boolean> {
    // Reads no more queues than there are free slots, so that the cursor skips none.
    const limit = Math.min(QUEUES_PER_RUN, this.#scheduler.free);
    if (limit === 0) return false;
    const queues = await this.queue.queuesAfter(this.#cursor, limit);
    this.#cursor = queues[limit - 1] ?? FIRST_QUEUE;
    const allocations = this.#scheduler.allocate(queues);
    if (allocations.length > 0) {
      const until = new Date(Date.now() + this.runtime.config.webhooks.timeout + CLAIM_MARGIN_MS);
      for (const delivery of await this.queue.claim(allocations, until)) this.#start(delivery);
    }
    return this.#cursor !== FIRST_QUEUE;
  }

  #start(delivery: ClaimedDelivery): void {
    this.#scheduler.acquire(delivery);
    const attempt = this.worker
      .deliver(delivery)
      .catch((err: unknown) => {
        this.runtime.log.error({ err, deliveryId: delivery.deliveryId }, 'An attempt broke off and will be made again');
      })
      .then((result) => {
        if (result) this.#results.push(result);
        this.#scheduler.release(delivery, result?.overloaded ?? true);
        this.#running.delete(attempt);
        this.#job.wake();
      });
    this.#running.add(attempt);
  }
}
