import { join } from 'node:path';
import { freePort, scratchFolder, startServer } from '@tollgate/testing';
import { onCore, PROXY_CORE } from '../harness/cores.ts';
import { installPeer } from '../harness/npm-peer.ts';
import type { Contender } from '../harness/suite.ts';

/** It checks no key and counts no usage. A request's headers name its upstream. */
export const portkey: Contender = {
  name: 'Portkey 1.15',
  async start({ upstream }) {
    const script = join(installPeer('@portkey-ai/gateway', '1.15.2'), 'build/start-server.js');
    const port = await freePort();
    const variables = ['NODE_ENV=production', 'HTTP_PROXY=', 'HTTPS_PROXY='];
    const gateway = await startServer({
      url: `http://127.0.0.1:${port}`,
      ...onCore(PROXY_CORE, 'env', ...variables, process.execPath, script, `--port=${port}`, '--headless'),
      folder: scratchFolder('portkey'),
      ready: /Ready for connections/,
    });
    const otherHeaders = [
      'x-portkey-provider: openai',
      `x-portkey-custom-host: ${upstream}/v1`,
      'Authorization: Bearer none',
    ];
    return { url: gateway.url, credentials: [], otherHeaders, stop: () => gateway.close() };
  },
};
