import { Installation } from '@tollgate/testing';
import { pin, PROXY_CORE } from '../harness/cores.ts';
import type { Contender } from '../harness/suite.ts';
import { inBatches, seedKeys } from './seed.ts';

export const tollgate: Contender = {
  name: 'Tollgate',
  async start({ upstream, keys, accounts }) {
    const installation = await Installation.start({
      shape: 'split',
      realClock: true,
      config: {
        scopes: { 'items.read': {} },
        plans: { free: { billing: 'free', rateLimits: [{ limit: 1_000_000_000, window: '1m' }] } },
        routes: [{ path: '/', upstream, scopes: ['items.read'] }],
      },
    });
    pin(installation.gateways[0]?.pid ?? 0, PROXY_CORE);
    const accountIds = await inBatches(accounts, () => installation.createAccount());
    const credentials = await seedKeys(installation, accountIds, keys, 'items.read');
    return { url: installation.url, credentials, stop: () => installation.close() };
  },
};
