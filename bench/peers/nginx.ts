import { PROXY_CORE } from '../harness/cores.ts';
import { startNginx } from '../harness/nginx.ts';
import type { Contender } from '../harness/suite.ts';

export function upstreamBlock(upstream: string): string {
  return `upstream api { server ${new URL(upstream).host}; keepalive 256; keepalive_requests 1000000000; }`;
}

/** Keeps upstream connections open, and never spills a large reply to disk. */
export const PROXY_PASS = `
  proxy_pass http://api;
  proxy_http_version 1.1;
  proxy_set_header Connection "";
  proxy_buffers 16 64k;
  proxy_max_temp_file_size 0;`;

/** The ceiling: a proxy that checks nothing. */
export const plainNginx: Contender = {
  name: 'nginx, no checks',
  async start({ upstream }) {
    const server = `location / { ${PROXY_PASS} }`;
    const nginx = await startNginx({ core: PROXY_CORE, http: upstreamBlock(upstream), server });
    return { url: nginx.url, credentials: [], jit: false, stop: () => nginx.close() };
  },
};
