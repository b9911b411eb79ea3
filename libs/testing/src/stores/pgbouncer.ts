import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serverUser } from '@tollgate/embedded';
import { freePort } from '../ports.ts';
import { scratchFolder } from '../scratch.ts';
import { giveToServer } from './postgres.ts';
import { startServer, type Store } from './store.ts';

/** PgBouncer in front of one database. Its `url` is the database's, with the pooler's port. */
export async function startPgBouncer(
  databaseUrl: string,
  mode: 'session' | 'transaction' | 'statement',
): Promise<Store> {
  const url = new URL(databaseUrl);
  const [folder, port] = [scratchFolder('pgbouncer'), await freePort()];
  const settings = `[databases]
* = host=${url.hostname} port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = ${mode}
`;
  giveToServer(folder);
  for (const [name, text] of Object.entries({
    'pgbouncer.ini': settings,
    'users.txt': `"${url.username}" "${url.password}"\n`,
  })) {
    writeFileSync(join(folder, name), text);
    giveToServer(join(folder, name));
  }
  url.port = String(port);
  const options = { url: url.href, command: 'pgbouncer', args: ['pgbouncer.ini'], folder, ready: /process up/ };
  return startServer({ ...options, user: serverUser() });
}
