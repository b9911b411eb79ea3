import { setTimeout as delay } from 'node:timers/promises';
import type { Readiness } from '@tollgate/runtime';
import type { Logger } from '@tollgate/telemetry';

/** Within the 30 s that Kubernetes and Compose are commonly given. */
const SHUTDOWN_LIMIT = 28_000;

type Step = () => Promise<unknown> | void;

/** Undoes what was started, last first: at SIGINT or SIGTERM, or when the start fails halfway. */
export class Lifecycle {
  readonly #steps: Step[] = [];
  readonly #stop = Promise.withResolvers<number>();
  #stopping = false;

  constructor(private readonly log: Logger) {}

  defer(step: Step): void {
    this.#steps.push(step);
  }

  /** Fails while shutting down, so that a load balancer looks elsewhere. */
  readiness(check: Readiness): Readiness {
    return () => (this.#stopping ? Promise.resolve('shutting down') : check());
  }

  fail(reason: string): void {
    this.log.fatal(reason);
    this.#stop.resolve(1);
  }

  /** Ends the process when it is done. */
  async run(drainSeconds: number, start: () => Promise<void>): Promise<never> {
    // npm and the terminal may both pass on one Ctrl-C, so a second signal is not taken as impatience.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => this.#stop.resolve(0));
    process.on('unhandledRejection', (err) => this.log.error({ err }, 'A promise was rejected with nobody waiting'));
    let code: number;
    try {
      await start();
      code = await this.#stop.promise;
      this.#stopping = true;
      this.log.info('Shutting down');
      if (code === 0) await delay(drainSeconds * 1_000);
    } finally {
      await this.unwind();
    }
    process.exit(code);
  }

  async unwind(): Promise<void> {
    const limit = setTimeout(() => {
      this.log.error('Shutting down took too long');
      process.exit(1);
    }, SHUTDOWN_LIMIT);
    for (const step of this.#steps.splice(0).reverse()) {
      await (async (): Promise<unknown> => step())().catch((err: unknown) =>
        this.log.error({ err }, 'A step of shutting down failed'),
      );
    }
    clearTimeout(limit);
  }
}
