import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { findSystemBinaries, serverUser, spawnTethered, type Binaries, type Tethered } from '@tollgate/embedded';
import { freePort } from '../ports.ts';
import { scratchFolder } from '../scratch.ts';
import { until } from '../wait.ts';
import type { Certificate } from './certificate.ts';
import type { Store } from './store.ts';

const MAJORS = [19, 18, 17, 16, 15];
const LOCALE = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8';
const ENVIRONMENT = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };
const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: '200',
  fsync: 'off',
  full_page_writes: 'off',
  jit: 'off',
  // Its shared memory goes in its folder, so a killed server leaves none in /dev/shm.
  dynamic_shared_memory_type: 'mmap',
};

export interface TestPostgresOptions {
  /** The URL then demands TLS, and names the authority's file. */
  tls?: Certificate;
  settings?: Record<string, string>;
}

/** Each of the server's processes leads a group of its own, so they have to be found one by one. */
function signalAll(server: Tethered | undefined, signal: NodeJS.Signals): void {
  const postmaster = server?.child.pid;
  if (!postmaster) return;
  const send = (pid: number, name: NodeJS.Signals): void => {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended already.
    }
  };
  send(postmaster, 'SIGSTOP');
  for (const line of execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).split('\n')) {
    const [pid, parent] = line.trim().split(/\s+/).map(Number);
    if (pid && parent === postmaster) send(pid, signal);
  }
  send(postmaster, signal);
}

/** A scratch file or folder for a server, which root has to run as another user. */
export function giveToServer(path: string): void {
  const user = serverUser();
  if (user) chownSync(path, user.uid, user.gid);
}

async function initialise(folder: string, password: string, tls: Certificate | undefined): Promise<Binaries> {
  const user = serverUser();
  const { binaries, rejected } = findSystemBinaries(MAJORS, user);
  if (!binaries)
    throw new Error(['Tests need PostgreSQL 15 or later: apt-get install postgresql', ...rejected].join('\n'));
  const cluster = join(folder, 'cluster');
  const write = (path: string, text: string): void => {
    writeFileSync(path, text, { mode: 0o600 });
    giveToServer(path);
  };
  mkdirSync(cluster, { mode: 0o700 });
  for (const path of [folder, cluster]) giveToServer(path);
  write(join(folder, 'password'), password);
  const args = `--username=tollgate --pwfile=../password --auth=scram-sha-256 --encoding=UTF8 --locale=${LOCALE} --no-sync`;
  const options = { ...user, cwd: cluster, env: ENVIRONMENT };
  await promisify(execFile)(binaries.initdb, [...args.split(' '), cluster], options);
  if (tls) {
    write(join(cluster, 'server.crt'), tls.cert);
    write(join(cluster, 'server.key'), tls.key);
  }
  return binaries;
}

/**
 * An external PostgreSQL of the test's own: the one in TOLLGATE_POSTGRES_BIN, on PATH, or from the system's packages.
 * A test that breaks nothing wants `createDatabase`.
 */
export async function startTestPostgres({ tls, settings }: TestPostgresOptions = {}): Promise<Store> {
  const folder = scratchFolder('postgres');
  const [cluster, user] = [join(folder, 'cluster'), serverUser()];
  const [port, password] = [await freePort(), randomBytes(24).toString('hex')];
  const { postgres } = await initialise(folder, password, tls);
  const all = Object.entries({ ...SETTINGS, ssl: tls ? 'on' : 'off', ...settings, port });
  const args = ['-D', cluster, ...all.flatMap(([name, value]) => ['-c', `${name}=${value}`])];
  let server: Tethered | undefined;

  async function launch(): Promise<Tethered> {
    const ready = Promise.withResolvers<boolean>();
    const started = spawnTethered(postgres, args, {
      ...user,
      cwd: cluster,
      env: ENVIRONMENT,
      orphanSignal: 'SIGQUIT',
      onLine: (line) => line.includes('ready to accept connections') && ready.resolve(true),
    });
    if (await Promise.race([ready.promise, started.exited])) return started;
    throw new Error(`PostgreSQL did not start:\n${started.output()}`);
  }

  async function end(signal: NodeJS.Signals): Promise<void> {
    signalAll(server, signal);
    server?.child.kill('SIGINT');
    await server?.exited;
    server = undefined;
  }

  const query = tls ? `?sslmode=verify-full&sslrootcert=${encodeURIComponent(tls.caFile)}` : '';
  const store: Store = {
    url: `postgres://tollgate:${password}@127.0.0.1:${port}/postgres${query}`,
    async start() {
      // A start fails until the last process of a killed server is gone.
      server ??= await until(launch);
    },
    stop: () => end('SIGCONT'),
    kill: () => end('SIGKILL'),
    pause: () => signalAll(server, 'SIGSTOP'),
    resume: () => signalAll(server, 'SIGCONT'),
    async close() {
      await store.stop();
      await rm(folder, { recursive: true, force: true });
    },
  };
  await store.start();
  return store;
}
