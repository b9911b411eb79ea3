import { AsyncLocalStorage } from 'node:async_hooks';
import { OutageLog, type Logger } from '@tollgate/telemetry';

/** One run of a background job. It resolves to true if more work is waiting, and is then run again at once. */
export type JobRun = () => Promise<boolean | void>;

export interface Job {
  /** Runs the job now, or right after the current run. */
  wake(): void;
}

/**
 * Periodic background jobs, on every replica. A job never overlaps itself, survives errors, and is awaited at shutdown.
 */
export class Jobs {
  readonly #log: Logger;
  readonly #wakers = new Set<() => void>();
  readonly #loops: Promise<void>[] = [];
  readonly #started = Promise.withResolvers<void>();
  /** A run must not inherit the transaction or the trace of the code that registered the job. */
  readonly #detached = AsyncLocalStorage.snapshot();
  #stopped = false;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** `interval` is the pause between runs, in milliseconds. Pass a function if it is a setting. */
  every(name: string, interval: number | (() => number), run: JobRun): Job {
    const pause = typeof interval === 'number' ? (): number => interval : interval;
    const outage = new OutageLog(this.#log, name);
    let woken = Promise.withResolvers<void>();
    const wake = (): void => woken.resolve();
    const loop = async (): Promise<void> => {
      await this.#started.promise;
      while (!this.#stopped) {
        woken = Promise.withResolvers<void>();
        try {
          const more = await run();
          outage.worked();
          if (more === true) setImmediate(wake);
        } catch (error) {
          outage.failed(error);
        }
        const endedAt = Date.now();
        // A timer does not see the wall clock jump, as when a machine wakes from sleep, nor a reload shorten the pause.
        const timers = [setTimeout(wake, pause()), setInterval(() => Date.now() >= endedAt + pause() && wake(), 500)];
        await woken.promise;
        timers.forEach(clearTimeout);
      }
    };
    this.#wakers.add(wake);
    this.#loops.push(this.#detached(loop));
    return { wake };
  }

  start(): void {
    this.#started.resolve();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#started.resolve();
    for (const wake of this.#wakers) wake();
    await Promise.all(this.#loops);
  }
}
