import { type ChildProcessByStdio, spawn, type SpawnOptions } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';

export interface Tethered {
  child: ChildProcessByStdio<null, Readable, Readable>;
  /** Settles when the process has ended, or could not be started. It never rejects. */
  exited: Promise<void>;
  /** The last few thousand characters that it wrote. */
  output(): string;
}

export interface TetherOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** What the child's process group receives if this process ends first. */
  orphanSignal: NodeJS.Signals;
  onLine?: (line: string) => void;
}

const MAX_OUTPUT_LENGTH = 4_000;

/**
 * Runs a shell script when this process exits, even by SIGKILL: the shell waits for a pipe that the kernel then closes.
 * Returns a function that cancels it.
 */
export function runAfterExit(script: string, ...args: string[]): () => void {
  const watchdog = spawn('/bin/sh', ['-c', `read _; ${script}`, 'watchdog', ...args], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watchdog.on('error', () => undefined).unref();
  (watchdog.stdin as Socket).unref();
  return () => void watchdog.kill('SIGKILL');
}

/** Starts a child that Ctrl-C does not reach, as it has its own process group, and that cannot outlive us. */
export function spawnTethered(command: string, args: string[], options: TetherOptions): Tethered {
  const { orphanSignal, onLine, ...rest } = options;
  const child = spawn(command, args, { ...rest, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  if (child.pid !== undefined) {
    const script = 'kill -s "$1" -- "-$2"; kill -s CONT -- "-$2"';
    child.once('exit', runAfterExit(script, orphanSignal.slice('SIG'.length), String(child.pid)));
  }

  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    let unfinished = '';
    stream.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-MAX_OUTPUT_LENGTH);
      const lines = (unfinished + text).split('\n');
      unfinished = (lines.pop() ?? '').slice(0, MAX_OUTPUT_LENGTH);
      for (const line of lines) onLine?.(line);
    });
  }
  const exited = new Promise<void>((resolve) => {
    child.on('error', (error) => {
      output += error.message;
      resolve();
    });
    // Remaining output arrives before 'close', but a grandchild that holds the pipes open can delay that event.
    child.once('exit', () => setTimeout(resolve, 200).unref()).once('close', () => resolve());
  });
  return { child, exited, output: () => output.trim() };
}
