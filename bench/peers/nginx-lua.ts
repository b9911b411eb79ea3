import { randomBytes } from 'node:crypto';
import { portOf, startRedis } from '@tollgate/testing';
import { PROXY_CORE } from '../harness/cores.ts';
import { startNginx } from '../harness/nginx.ts';
import type { Contender } from '../harness/suite.ts';
import { PROXY_PASS, upstreamBlock } from './nginx.ts';

const MODULES = ['ndk_http_module', 'ngx_http_lua_module'];
const KEYS_PER_COMMAND = 5_000;
const COUNT_IN_WINDOW = `
  local used = redis.call('INCR', KEYS[1])
  if used == 1 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
  return used`;

/** The baseline. It has none of a full gateway's routing or plug-in machinery, so it is faster than one. */
export const nginxLua: Contender = {
  name: 'nginx + Lua + Redis',
  async start({ upstream, keys, accounts }) {
    const redis = await startRedis();
    const credentials = Array.from({ length: keys }, () => randomBytes(24).toString('hex'));
    const owners = credentials.map((key, index) => [key, `account-${index % accounts}`]);
    for (let from = 0; from < keys; from += KEYS_PER_COMMAND) {
      await redis.command('HSET', 'keys', ...owners.slice(from, from + KEYS_PER_COMMAND).flat());
    }
    const script = String(await redis.command('SCRIPT', 'LOAD', COUNT_IN_WINDOW));

    const nginx = await startNginx({
      core: PROXY_CORE,
      main: MODULES.map((name) => `load_module /usr/lib/nginx/modules/${name}.so;`).join('\n'),
      http: `
        lua_package_path "${import.meta.dirname}/?.lua;;";
        init_by_lua_block { require("key-auth") }
        ${upstreamBlock(upstream)}`,
      server: `
        location / {
          set $account "";
          access_by_lua_block { require("key-auth").access(${portOf(redis)}, "${script}") }
          proxy_set_header X-Api-Key "";
          proxy_set_header X-Account $account;
          ${PROXY_PASS}
        }`,
    });
    return { url: nginx.url, credentials, jit: false, stop: () => nginx.close().then(() => redis.close()) };
  },
};
