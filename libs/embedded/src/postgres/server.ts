import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '@tollgate/config';
import { postgresFailed, unusableFolder } from '../folder-errors.ts';
import { lockFile } from '../lock.ts';
import { spawnTethered, type Tethered } from '../tether.ts';
import { accessiblePath } from './system-user.ts';
import type { Binaries } from './binaries.ts';
import { type Cluster, prepareCluster, SERVER_ENVIRONMENT, urlOf } from './cluster.ts';
import { stopOrphanedServer, clusterName } from './orphan.ts';

export interface PostgresOptions {
  /** The cluster is kept in its subfolder `postgres`. */
  dataDir: string;
  /** False skips every flush to disk, which is only for tests. */
  durable?: boolean;
  onLog?: (line: string) => void;
  /** Told of a crash, and of the restart that follows it. */
  outage?: { failed(error: unknown): void; worked(): void };
}

export interface Postgres {
  url: string;
  binaries: Binaries;
  /** Changes when the server is restarted after a crash. */
  readonly pid: number;
  stop(): Promise<void>;
}

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: '200',
  io_method: 'sync',
  jit: 'off',
  // Not every build has lz4, and the folder must open under any of them.
  default_toast_compression: 'pglz',
  log_checkpoints: 'off',
  log_line_prefix: '',
  // Statements and error details quote the values in a row.
  log_error_verbosity: 'terse',
  log_min_error_statement: 'panic',
};
const NOT_DURABLE = { fsync: 'off', full_page_writes: 'off' };
const TRANSIENT_ERROR = /still in use|Address already in use/;
const STOP_TIMEOUT_MS = 20_000;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Resolves once the server takes connections. There is no time limit, because crash recovery has none. */
async function launch(cluster: Cluster, port: number, options: PostgresOptions): Promise<Tethered> {
  const { path, user, binaries } = cluster;
  const durable = options.durable ?? true;
  await stopOrphanedServer(path);
  const settings = {
    ...SETTINGS,
    ...(durable ? {} : NOT_DURABLE),
    port,
    cluster_name: clusterName(path),
  };
  const args = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const ready = Promise.withResolvers<boolean>();
  const server = spawnTethered(binaries.postgres, ['-D', accessiblePath(path, user), ...args], {
    ...user,
    cwd: path,
    env: SERVER_ENVIRONMENT,
    orphanSignal: durable ? 'SIGINT' : 'SIGQUIT',
    onLine(line) {
      if (line.includes('ready to accept connections')) ready.resolve(true);
      options.onLog?.(line);
    },
  });
  if (await Promise.race([ready.promise, server.exited])) return server;
  throw postgresFailed(dirname(path), `The embedded PostgreSQL in ${path} did not start`, server.output());
}

async function firstLaunch(cluster: Cluster, options: PostgresOptions): Promise<{ server: Tethered; port: number }> {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    try {
      return { server: await launch(cluster, port, options), port };
    } catch (error) {
      if (attempt === 10 || !TRANSIENT_ERROR.test(String(error))) throw error;
      await sleep(attempt * 50);
    }
  }
}

async function shutDown({ child, exited }: Tethered): Promise<void> {
  child.kill('SIGINT');
  const forceStop = setTimeout(() => child.kill('SIGQUIT'), STOP_TIMEOUT_MS);
  await exited;
  clearTimeout(forceStop);
}

async function supervise(cluster: Cluster, options: PostgresOptions, unlock: () => void): Promise<Postgres> {
  const first = await firstLaunch(cluster, options);
  let { server } = first;
  const stopping = new AbortController();

  async function keepRunning(): Promise<void> {
    const stopped = once(stopping.signal, 'abort');
    for (let failures = 0; ;) {
      await Promise.race([server.exited, stopped]);
      await sleep(Math.min(100 * 2 ** failures, 5_000), null, { signal: stopping.signal }).catch(() => null);
      if (stopping.signal.aborted) return;
      options.outage?.failed(postgresFailed(dirname(cluster.path), 'It has stopped', server.output().slice(-500)));
      try {
        server = await launch(cluster, first.port, options);
        failures = 0;
        options.outage?.worked();
      } catch {
        failures++; // Its reason has gone to onLog.
      }
    }
  }

  const ended = keepRunning()
    .then(() => shutDown(server))
    .finally(unlock);
  return {
    url: urlOf(cluster.password, first.port),
    binaries: cluster.binaries,
    get pid() {
      return server.child.pid ?? 0;
    },
    stop() {
      stopping.abort();
      return ended;
    },
  };
}

/** Runs a private PostgreSQL on loopback until `stop` is called or this process ends. */
export async function startPostgres(options: PostgresOptions): Promise<Postgres> {
  const dataDir = resolve(options.dataDir);
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    unlock = await lockFile(join(dataDir, 'postgres.lock'));
    if (!unlock) throw new SetupError(`The database in ${dataDir} is in use by another Tollgate. Stop it first.`);
    return await supervise(await prepareCluster(dataDir, options.durable ?? true), options, unlock);
  } catch (error) {
    unlock?.();
    throw unusableFolder(dataDir, error);
  }
}
