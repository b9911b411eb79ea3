import { execFileSync } from 'node:child_process';
import { chownSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Postgres, startPostgres } from '@tollgate/embedded';
import { freePort } from '../ports.ts';
import { scratchFolder } from '../scratch.ts';
import type { Certificate } from './certificate.ts';
import type { Store } from './store.ts';

export interface TestPostgresOptions {
  /** The URL then demands TLS, and names the authority's file. */
  tls?: Certificate;
  settings?: Record<string, string>;
}

/** Each of the server's processes leads a group of its own, so they have to be found one by one. */
function signalAll(server: Postgres | undefined, signal: NodeJS.Signals): void {
  if (!server) return;
  const send = (pid: number, name: NodeJS.Signals): void => {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended already.
    }
  };
  send(server.pid, 'SIGSTOP');
  for (const line of execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).split('\n')) {
    const [pid, parent] = line.trim().split(/\s+/).map(Number);
    if (pid && parent === server.pid) send(pid, signal);
  }
  send(server.pid, signal);
}

function installCertificate(cluster: string, { cert, key }: Certificate): void {
  const { uid, gid } = statSync(cluster);
  for (const [name, text] of Object.entries({ 'server.crt': cert, 'server.key': key })) {
    writeFileSync(join(cluster, name), text, { mode: 0o600 });
    chownSync(join(cluster, name), uid, gid);
  }
}

/** A PostgreSQL of the test's own, with a generated password. A test that breaks nothing wants `createDatabase`. */
export async function startTestPostgres({ tls, ...options }: TestPostgresOptions = {}): Promise<Store> {
  const dataDir = scratchFolder('postgres');
  const port = await freePort();
  // Its shared memory goes in its folder, so a killed server leaves none in /dev/shm.
  const settings: Record<string, string> = { dynamic_shared_memory_type: 'mmap', ...options.settings };
  const launch = (): Promise<Postgres> =>
    startPostgres({ dataDir, port, settings, durable: false, restartOnCrash: false });
  let server: Postgres | undefined = await launch();

  async function end(signal: NodeJS.Signals): Promise<void> {
    signalAll(server, signal);
    await server?.stop();
    server = undefined;
  }

  const store: Store = {
    url: server.url + (tls ? `?sslmode=verify-full&sslrootcert=${encodeURIComponent(tls.caFile)}` : ''),
    async start() {
      server ??= await launch();
    },
    stop: () => end('SIGCONT'),
    kill: () => end('SIGKILL'),
    pause: () => signalAll(server, 'SIGSTOP'),
    resume: () => signalAll(server, 'SIGCONT'),
    async close() {
      await store.stop();
      await rm(dataDir, { recursive: true, force: true });
    },
  };
  if (tls) {
    await store.stop();
    installCertificate(join(dataDir, 'postgres'), tls);
    settings.ssl = 'on';
    await store.start();
  }
  return store;
}
