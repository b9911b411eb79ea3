import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, freePort, scratchFolder, startServer } from '@tollgate/testing';

/** Runs the documented configuration, changed only in its addresses. */
export async function startDocumentedNginx(tollgate, upstream) {
  const [port, folder] = [await freePort(), scratchFolder('nginx')];
  const addresses = { 9000: upstream.url, 8080: tollgate.url, 8081: tollgate.adminUrl };
  const documented = readFileSync(join(CHECKOUT, 'deploy/proxies/nginx.conf'), 'utf8')
    .replace(/127\.0\.0\.1:(\d+)/g, (_, written) => new URL(addresses[written]).host)
    .replace('listen 80;', `listen 127.0.0.1:${port};`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
     http { access_log off; ${temporary.join(' ')}\n${documented} }`,
  );
  const args = ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  return startServer({ url: `http://127.0.0.1:${port}`, command: 'nginx', args, folder, ready: /getrlimit/ });
}
