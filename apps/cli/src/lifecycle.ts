import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Readiness, Runtime } from '@tollgate/runtime';
import type { Logger } from '@tollgate/telemetry';

/** Just under the usual 30 s grace period of Kubernetes and Compose. */
const SHUTDOWN_TIMEOUT_MS = 28_000;

type ShutdownHook = () => Promise<unknown> | void;

/** Runs shutdown hooks in reverse order: on SIGINT or SIGTERM, or when the start fails halfway. */
export class Lifecycle {
  readonly #hooks: ShutdownHook[] = [];
  readonly #stop = Promise.withResolvers<number>();
  #stopping = false;

  constructor(private readonly log: Logger) {}

  onShutdown(hook: ShutdownHook): void {
    this.#hooks.push(hook);
  }

  /** Makes the check fail during shutdown, so that load balancers stop sending traffic. */
  readiness(check: Readiness): Readiness {
    return () => (this.#stopping ? Promise.resolve('shutting down') : check());
  }

  fail(reason: string): void {
    this.log.fatal(reason);
    this.#stop.resolve(1);
  }

  /** Starts, reloads on SIGHUP, waits for another signal or `fail`, shuts down, and exits the process. */
  async run(drainSeconds: number, start: () => Promise<Runtime>): Promise<never> {
    const started = Promise.withResolvers<Runtime>();
    const terminals = [0, 1, 2].filter(isatty);
    process.on('SIGHUP', () => {
      // The terminal has closed, which is the signal's other meaning.
      if (!terminals.every(isatty)) return this.#stop.resolve(0);
      // A signal during the start waits for it. A reload logs its own failure.
      started.promise.then((runtime) => runtime.reload()).catch(() => undefined);
    });
    // npm and the terminal may both forward one Ctrl-C, so a second signal does not force an exit.
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => this.#stop.resolve(0));
    process.on('unhandledRejection', (err) => this.log.error({ err }, 'A promise was rejected with nobody waiting'));
    let code: number;
    try {
      started.resolve(await start());
      code = await this.#stop.promise;
      this.#stopping = true;
      this.log.info('Shutting down');
      if (code === 0) await delay(drainSeconds * 1_000);
    } finally {
      await this.shutDown();
    }
    process.exit(code);
  }

  async shutDown(): Promise<void> {
    const limit = setTimeout(() => {
      this.log.error('Shutting down took too long');
      process.exit(1);
    }, SHUTDOWN_TIMEOUT_MS);
    for (const hook of this.#hooks.splice(0).reverse()) {
      await (async (): Promise<unknown> => hook())().catch((err: unknown) =>
        this.log.error({ err }, 'A step of shutting down failed'),
      );
    }
    clearTimeout(limit);
  }
}
