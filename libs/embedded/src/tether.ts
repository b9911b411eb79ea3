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

const KEPT_OUTPUT = 4_000;

/**
 * Runs a shell script once this process is gone, however it went: the kernel closes the pipe that the shell waits on.
 * Returns a function that calls it off.
 */
export function afterOurDeath(script: string, ...args: string[]): () => void {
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
    child.once('exit', afterOurDeath(script, orphanSignal.slice('SIG'.length), String(child.pid)));
  }

  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    let unfinished = '';
    stream.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-KEPT_OUTPUT);
      const lines = (unfinished + text).split('\n');
      unfinished = (lines.pop() ?? '').slice(0, KEPT_OUTPUT);
      for (const line of lines) onLine?.(line);
    });
  }
  const exited = new Promise<void>((resolve) => {
    child.on('error', (error) => {
      output += error.message;
      resolve();
    });
    // Its last words arrive before 'close', but a grandchild that holds the pipes open can put that off.
    child.once('exit', () => setTimeout(resolve, 200).unref()).once('close', () => resolve());
  });
  return { child, exited, output: () => output.trim() };
}
