import { join } from 'node:path';
import { freePort, scratchFolder, startServer } from '@tollgate/testing';
import { onCore, PROXY_CORE } from '../harness/cores.ts';
import type { Contender } from '../harness/suite.ts';

/** What Node's usual libraries reach when they do nothing else. */
export const bareNode: Contender = {
  name: 'node:http + undici, no checks',
  async start({ upstream }) {
    const port = await freePort();
    const proxy = await startServer({
      url: `http://127.0.0.1:${port}`,
      ...onCore(PROXY_CORE, process.execPath, join(import.meta.dirname, 'bare-proxy.ts'), String(port), upstream),
      folder: scratchFolder('bare-node'),
      ready: /listening/,
    });
    return { url: proxy.url, credentials: [], stop: () => proxy.close() };
  },
};
