import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { spawnTethered, type Tethered } from '@tollgate/embedded';
import { freePort } from '../ports.ts';
import { until } from '../wait.ts';

export const CHECKOUT = join(import.meta.dirname, '../../../..');
const LAUNCHER = join(CHECKOUT, 'bin/tollgate.js');
const MAX_LOG_LINES = 50_000;

export type Variables = Record<string, string | undefined>;

/** The developer's own settings must not reach the product under test. */
export function cleanEnvironment(env: Variables = {}): Variables {
  return { PATH: process.env.PATH, HOME: process.env.HOME, TMPDIR: process.env.TMPDIR, ...env };
}

export interface Ports {
  port: number;
  adminPort: number;
}

export async function twoPorts(): Promise<Ports> {
  return { port: await freePort(), adminPort: await freePort() };
}

/** One `tollgate start` or `tollgate serve`, from the real build. */
export class ProductProcess {
  readonly url: string;
  readonly adminUrl: string;
  /** Changes to these four take effect at the next start. */
  readonly env: Variables;
  readonly args: string[];
  node = process.execPath;
  launcher = LAUNCHER;
  /** All that it has written, across restarts. */
  readonly lines: string[] = [];
  #running: Tethered | undefined;

  constructor(args: string[], env: Variables, { port, adminPort }: Ports) {
    this.url = `http://127.0.0.1:${port}`;
    this.adminUrl = `http://127.0.0.1:${adminPort}`;
    this.env = { ...env };
    this.args = [...args, '--port', String(port), '--admin-port', String(adminPort)];
  }

  get pid(): number | undefined {
    return this.#running?.child.pid;
  }

  /** Resolves when /readyz says so. */
  async start(): Promise<void> {
    const clock = this.env.TEST_CLOCK_FILE ? ['--import', join(import.meta.dirname, 'movable-clock.ts')] : [];
    const running = (this.#running ??= spawnTethered(this.node, [...clock, this.launcher, ...this.args], {
      env: cleanEnvironment(this.env),
      orphanSignal: 'SIGKILL',
      onLine: (line) => this.lines.push(line) > MAX_LOG_LINES && this.lines.splice(0, MAX_LOG_LINES / 2),
    }));
    let exited = false;
    void running.exited.then(() => {
      exited = true;
      if (this.#running === running) this.#running = undefined;
    });
    const isReady = async (): Promise<boolean> =>
      exited || (await (await fetch(`${this.adminUrl}/readyz`)).text()) === 'ok\n';
    const ready = await until(isReady, { timeout: 100_000 }).catch(() => false);
    if (exited || !ready) throw new Error(`tollgate ${this.args.join(' ')} did not get ready:\n${running.output()}`);
  }

  /** Resolves to its exit code. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    const running = this.#running;
    this.signal(signal);
    this.resume();
    await running?.exited;
    return running?.child.exitCode ?? null;
  }

  async kill(): Promise<void> {
    await this.stop('SIGKILL');
  }

  pause(): void {
    this.signal('SIGSTOP');
  }

  resume(): void {
    this.signal('SIGCONT');
  }

  signal(signal: NodeJS.Signals): void {
    this.#running?.child.kill(signal);
  }
}

export interface CommandResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs `tollgate` to its end. */
export function runCommand(
  args: string[],
  options: { env?: Variables; cwd?: string; timeout?: number } = {},
): Promise<CommandResult> {
  return new Promise((resolve) => {
    const settings = {
      cwd: options.cwd,
      env: cleanEnvironment(options.env),
      maxBuffer: 100_000_000,
      timeout: options.timeout ?? 110_000,
    };
    execFile(process.execPath, [LAUNCHER, ...args], settings, (error, stdout, stderr) => {
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr });
    });
  });
}
