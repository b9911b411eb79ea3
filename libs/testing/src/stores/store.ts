import { rm } from 'node:fs/promises';
import { spawnTethered, type SystemUser, type Tethered } from '@tollgate/embedded';

/** A real server that a test can stop, kill, pause and restart. */
export interface Store {
  url: string;
  /** Starts it again, on the same port and data. */
  start(): Promise<void>;
  /** An orderly shutdown. */
  stop(): Promise<void>;
  /** kill -9. */
  kill(): Promise<void>;
  /** Freezes it: connections stay open and get no answer. */
  pause(): void;
  resume(): void;
  /** Ends it and deletes its data. */
  close(): Promise<void>;
}

export interface ServerOptions {
  url: string;
  command: string;
  args: string[];
  folder: string;
  /** The log line that says it takes connections. */
  ready: RegExp;
  stopSignal?: NodeJS.Signals;
  /** For a server that refuses to run as root. */
  user?: SystemUser;
}

export async function startServer(options: ServerOptions): Promise<Store> {
  let server: Tethered | undefined;

  async function end(signal: NodeJS.Signals): Promise<void> {
    server?.child.kill(signal);
    server?.child.kill('SIGCONT');
    await server?.exited;
    server = undefined;
  }

  async function start(): Promise<void> {
    if (server) return;
    const ready = Promise.withResolvers<boolean>();
    const started = spawnTethered(options.command, options.args, {
      ...options.user,
      cwd: options.folder,
      env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
      orphanSignal: 'SIGKILL',
      onLine(line) {
        if (options.ready.test(line)) ready.resolve(true);
      },
    });
    server = started;
    if (await Promise.race([ready.promise, started.exited])) return;
    server = undefined;
    throw new Error(`${options.command} did not start:\n${started.output()}`);
  }

  await start();
  return {
    url: options.url,
    start,
    stop: () => end(options.stopSignal ?? 'SIGTERM'),
    kill: () => end('SIGKILL'),
    pause: () => void server?.child.kill('SIGSTOP'),
    resume: () => void server?.child.kill('SIGCONT'),
    async close() {
      await end('SIGKILL');
      await rm(options.folder, { recursive: true, force: true });
    },
  };
}

/** Several servers that are controlled together. */
export function storeGroup(url: string, members: Store[]): Store {
  const onAll = (action: 'start' | 'stop' | 'kill' | 'close') => async (): Promise<void> => {
    await Promise.all(members.map((member) => member[action]()));
  };
  return {
    url,
    start: onAll('start'),
    stop: onAll('stop'),
    kill: onAll('kill'),
    close: onAll('close'),
    pause: () => members.forEach((member) => member.pause()),
    resume: () => members.forEach((member) => member.resume()),
  };
}

/** The `user:password@` part of a URL. */
export function userInfo(user = '', password?: string): string {
  return password === undefined ? '' : `${encodeURIComponent(user)}:${encodeURIComponent(password)}@`;
}

export function portOf(store: { url: string }): number {
  return Number(new URL(store.url).port);
}
