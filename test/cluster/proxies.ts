import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTethered } from '@tollgate/embedded';
import { freePort, scratchFolder, send, until } from '@tollgate/testing';
import { LOAD_BALANCER, proxyFile } from '../operations/proxy-file.ts';
import { PROGRAMS } from './programs.ts';

/** The folder is also its home, so it keeps nothing anywhere else. */
async function startProxy(program, args, folder, url, isReady) {
  const { child, exited, output } = spawnTethered(PROGRAMS[program], args, {
    cwd: folder,
    env: { HOME: folder },
    orphanSignal: 'SIGKILL',
  });
  const close = () => (child.kill('SIGKILL'), exited);
  await until(() => child.exitCode === null && isReady()).catch(async (cause) => {
    await close();
    throw new Error(`${program} did not start:\n${output()}`, { cause });
  });
  return { url, close };
}

const servesTollgate = async (url) => (await send(url, '/v1/usage')).status === 401;

export async function startTraefik(tollgate, upstream, options = {}) {
  const [port, folder] = [await freePort(), scratchFolder('traefik')];
  writeFileSync(join(folder, 'dynamic.yaml'), proxyFile('traefik.yaml', tollgate, upstream));
  const args = [
    '--global.checkNewVersion=false',
    '--global.sendAnonymousUsage=false',
    '--providers.file.filename=dynamic.yaml',
    `--entryPoints.web.address=127.0.0.1:${port}`,
    ...(options.behindLoadBalancer ? [`--entryPoints.web.forwardedHeaders.trustedIPs=${LOAD_BALANCER}`] : []),
  ];
  const url = `http://127.0.0.1:${port}`;
  return startProxy('traefik', args, folder, url, () => servesTollgate(url));
}

function runCaddy(folder, caddyfile, url, isReady) {
  writeFileSync(join(folder, 'Caddyfile'), caddyfile);
  return startProxy('caddy', ['run', '--config', 'Caddyfile'], folder, url, isReady);
}

const ON_LOOPBACK = 'admin off\ndefault_bind 127.0.0.1\n';
/** `freePort` holds the UDP port of the same number. */
const NO_QUIC = 'servers {\nprotocols h1 h2\n}\n';

export async function startCaddy(tollgate, upstream, options) {
  const port = await freePort();
  const caddyfile = proxyFile('Caddyfile', tollgate, upstream, options)
    .replace(/^\{\n/m, `{\n${ON_LOOPBACK}auto_https off\n`)
    .replace('api.example.com {', `http://:${port} {`);
  const url = `http://127.0.0.1:${port}`;
  return runCaddy(scratchFolder('caddy'), caddyfile, url, () => servesTollgate(url));
}

/** The HTTPS guide's file for `localhost`. Caddy's own authority stands in for a public one, and is not installed. */
export async function startHttpsCaddy(tollgate, httpsPort) {
  const [httpPort, folder] = [await freePort(), scratchFolder('caddy')];
  const storage = join(folder, 'storage');
  const options = `{\n${ON_LOOPBACK}local_certs\nskip_install_trust\nstorage file_system ${storage}\nhttp_port ${httpPort}\nhttps_port ${httpsPort}\n${NO_QUIC}}\n`;
  const caddyfile = options + proxyFile('https.Caddyfile', tollgate).replace('api.example.com {', 'localhost {');
  const httpUrl = `http://127.0.0.1:${httpPort}`;
  const caddy = await runCaddy(folder, caddyfile, `https://localhost:${httpsPort}`, () => send(httpUrl, '/'));
  return { ...caddy, httpUrl, caFile: join(storage, 'pki/authorities/local/root.crt') };
}
