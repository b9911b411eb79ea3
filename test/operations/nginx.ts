import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, scratchFolder, startServer } from '@tollgate/testing';
import { proxyFile } from './proxy-file.ts';

/** Runs the documented configuration, changed only in its addresses. */
export async function startNginx(tollgate, upstream, options) {
  const [port, folder] = [await freePort(), scratchFolder('nginx')];
  const documented = proxyFile('nginx.conf', tollgate, upstream, options).replace(
    'listen 80;',
    `listen 127.0.0.1:${port};`,
  );
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
     http { access_log off; ${temporary.join(' ')}\n${documented} }`,
  );
  const args = ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  return startServer({ url: `http://127.0.0.1:${port}`, command: 'nginx', args, folder, ready: /getrlimit/ });
}
