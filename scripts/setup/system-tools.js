import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { fail, run, toolEnvironment } from './run.js';

/**
 * @typedef {object} Tool
 * @property {string[]} anyOf Commands or absolute paths, one of which shows that it is installed.
 * @property {string} apt
 * @property {string} [brew]
 */

/** Debian and Homebrew keep the server off the PATH. */
const POSTGRES = [15, 16, 17, 18, 19].flatMap((major) => [
  `/usr/lib/postgresql/${major}/bin/postgres`,
  `/opt/homebrew/opt/postgresql@${major}/bin/postgres`,
  `/usr/local/opt/postgresql@${major}/bin/postgres`,
]);

/** @type {Tool[]} */
export const TEST_TOOLS = [
  { anyOf: ['postgres', ...POSTGRES], apt: 'postgresql', brew: 'postgresql@18' },
  { anyOf: ['pgbouncer'], apt: 'pgbouncer', brew: 'pgbouncer' },
  { anyOf: ['redis-server'], apt: 'redis-server', brew: 'redis' },
  { anyOf: ['redis-sentinel'], apt: 'redis-sentinel', brew: 'redis' },
  { anyOf: ['nats-server'], apt: 'nats-server', brew: 'nats-server' },
  { anyOf: ['chromium', 'chromium-browser', '/Applications/Chromium.app'], apt: 'chromium', brew: 'chromium' },
  { anyOf: ['nginx'], apt: 'nginx-light', brew: 'nginx' },
  { anyOf: ['promtool'], apt: 'prometheus', brew: 'prometheus' },
  { anyOf: ['openssl'], apt: 'openssl', brew: 'openssl' },
  { anyOf: ['python3'], apt: 'python3', brew: 'python' },
  { anyOf: ['gunicorn'], apt: 'gunicorn' },
  // On Linux, a flask elsewhere on PATH may belong to another Python than gunicorn's.
  { anyOf: [process.platform === 'linux' ? '/usr/bin/flask' : 'flask'], apt: 'python3-flask' },
  { anyOf: ['curl'], apt: 'curl', brew: 'curl' },
  { anyOf: ['ps'], apt: 'procps' },
];

/** @type {Tool[]} */
export const BENCH_TOOLS = [
  ...TEST_TOOLS.filter(({ apt }) =>
    ['postgresql', 'redis-server', 'nats-server', 'nginx-light', 'procps'].includes(apt),
  ),
  { anyOf: ['wrk'], apt: 'wrk' },
  { anyOf: ['taskset'], apt: 'util-linux' },
  { anyOf: ['/usr/lib/nginx/modules/ngx_http_lua_module.so'], apt: 'libnginx-mod-http-lua' },
  { anyOf: ['/usr/share/lua/5.1/nginx/redis.lua'], apt: 'lua-nginx-redis' },
];

/** Debian starts a server when it is installed, unless this script exits with 101. */
const POLICY = '/usr/sbin/policy-rc.d';
const SERVICES = ['postgresql', 'pgbouncer', 'redis-server', 'redis-sentinel', 'nats-server', 'nginx', 'prometheus'];

/**
 * @param {string} command
 * @returns {boolean}
 */
function has(command) {
  return (toolEnvironment().PATH ?? '').split(delimiter).some((folder) => existsSync(resolve(folder, command)));
}

/**
 * @param {string[]} packages
 * @returns {void}
 */
function installWithApt(packages) {
  const services = SERVICES.filter((name) => packages.some((one) => one.startsWith(name)));
  const script = `
    if [ ! -e ${POLICY} ]; then
      trap 'rm -f ${POLICY}' EXIT; trap 'exit 1' INT TERM HUP
      printf '#!/bin/sh\\nexit 101\\n' > ${POLICY}; chmod 755 ${POLICY}
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "$@"
    for name in ${services.join(' ')}; do systemctl disable "$name" >/dev/null 2>&1; done`;
  const args = ['-c', script, 'install', ...packages];
  if (process.getuid?.() === 0) run('sh', args);
  else run('sudo', [...(process.stdin.isTTY ? [] : ['-n']), 'sh', ...args]);
}

/**
 * Installs those that are missing, and leaves no server running or set to start at boot.
 * @param {Tool[]} tools
 * @returns {void}
 */
export function installSystemTools(tools) {
  /** @type {() => Tool[]} */
  const missing = () => tools.filter((tool) => !tool.anyOf.some(has));
  /** @type {(manager: 'apt' | 'brew') => string[]} */
  const packages = (manager) => [...new Set(missing().flatMap((tool) => tool[manager] ?? []))];
  if (missing().length === 0) return;

  if (has('apt-get')) {
    console.error(`Installing with apt: ${packages('apt').join(' ')}`);
    installWithApt(packages('apt'));
  } else if (has('brew') && packages('brew').length > 0) {
    console.error(`Installing with Homebrew: ${packages('brew').join(' ')}`);
    run('brew', ['install', ...packages('brew')]);
  }
  if (missing().length === 0) return;
  const names = missing().map((tool) => tool.anyOf[0]);
  fail(
    `Install these, then run the command again: ${names.join(', ')}\n` +
      `On Debian: sudo apt-get install ${packages('apt').join(' ')}`,
  );
}
