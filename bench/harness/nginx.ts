import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, scratchFolder, startServer, type Store } from '@tollgate/testing';
import { onCore } from './cores.ts';

export interface NginxOptions {
  core: number;
  /** Directives, by the block they go in. */
  main?: string;
  http?: string;
  server: string;
  files?: Record<string, string | Buffer>;
}

/** One nginx process that logs no requests and never closes a connection for its age. */
export async function startNginx({ core, main = '', http = '', server, files = {} }: NginxOptions): Promise<Store> {
  const port = await freePort();
  const folder = scratchFolder('nginx');
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = `
    ${main}
    daemon off;
    master_process off;
    pid nginx.pid;
    error_log stderr notice;
    events { worker_connections 16384; }
    http {
      access_log off;
      keepalive_requests 1000000000;
      keepalive_timeout 1h;
      ${temporaryPaths.join(' ')}
      ${http}
      server { listen 127.0.0.1:${port} backlog=4096; ${server} }
    }`;
  for (const [name, contents] of Object.entries({ ...files, 'nginx.conf': config })) {
    writeFileSync(join(folder, name), contents);
  }
  return startServer({
    url: `http://127.0.0.1:${port}`,
    ...onCore(core, 'nginx', '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'),
    folder,
    ready: /getrlimit/, // The last thing it logs, with its port open by then.
  });
}
