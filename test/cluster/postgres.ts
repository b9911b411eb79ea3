import { execFile } from 'node:child_process';
import { chmodSync, chownSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { PROGRAMS } from './programs.ts';

/** PostgreSQL refuses to run as root. */
const SYSTEM_USER = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};

async function initialize(dataDir, user, password) {
  mkdirSync(dataDir, { recursive: true });
  const passwordFile = `${dataDir}.password`;
  writeFileSync(passwordFile, password, { mode: 0o600 });
  if (SYSTEM_USER.uid) {
    for (const path of [dataDir, passwordFile]) chownSync(path, SYSTEM_USER.uid, SYSTEM_USER.gid);
    for (let folder = dirname(dataDir); folder.startsWith(join(tmpdir(), 'tollgate-test-')); folder = dirname(folder))
      chmodSync(folder, 0o711);
  }
  const run = (command, args) => promisify(execFile)(command, args, { ...SYSTEM_USER, cwd: '/', env: {} });
  const flags = [
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--no-sync',
    `--username=${user}`,
    `--pwfile=${passwordFile}`,
  ];
  await run(join(dirname(PROGRAMS.postgres), 'initdb'), [...flags, dataDir]);
  const creating = run(PROGRAMS.postgres, ['--single', '-D', dataDir, 'postgres']);
  creating.child.stdin.end(`CREATE DATABASE ${user}\n`);
  await creating;
}

/** How to run PostgreSQL 18 in a scratch folder. As in the official image, a new folder gets a database named after the user. */
export async function preparePostgres({ dataDir, port, user, password }) {
  if (!existsSync(join(dataDir, 'PG_VERSION'))) await initialize(dataDir, user, password);
  const settings = [
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    'dynamic_shared_memory_type=mmap',
  ];
  const args = ['-D', dataDir, '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])];
  return {
    command: PROGRAMS.postgres,
    args,
    options: { ...SYSTEM_USER, cwd: '/', orphanSignal: 'SIGQUIT' },
    stopSignal: 'SIGQUIT',
  };
}
