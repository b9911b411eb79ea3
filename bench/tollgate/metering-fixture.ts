import { readFileSync } from 'node:fs';

import type { ConfigInput } from '@tollgate/config';
import { Installation } from '@tollgate/testing';
import { CHAT_PATH } from '../harness/chat.ts';
import { pin, PROXY_CORE } from '../harness/cores.ts';
import type { RunningProxy } from '../harness/suite.ts';
import { runFrom } from './checkout.ts';
import { inBatches, seedKeys } from './seed.ts';

const SCOPE = 'chat';
const CREDIT_MINOR = 1e9;

export interface MeteringFixture extends RunningProxy {
  tollgate: Installation;
  peakRssMegabytes(): number;
}

const rateLimits = [{ limit: 1e9, window: '1m' }];
const prepaid = { billing: 'credits' as const, currency: 'usd', pricePerCall: 1, rateLimits };

export function flatConfig(upstream: string): ConfigInput {
  return {
    scopes: { [SCOPE]: {} },
    defaultPlan: 'prepaid',
    plans: { prepaid },
    routes: [{ path: '/', upstream, scopes: [SCOPE] }],
  };
}

/** The same flat route, and beside it one that is priced by the token. */
export function meteredConfig(upstream: string, model = upstream): ConfigInput {
  const flat = flatConfig(upstream);
  const prices = [
    { meter: 'input_tokens', model: 'small*', amount: 15, per: 1e6 },
    { meter: 'output_tokens', model: 'small*', amount: 60, per: 1e6 },
  ];
  return {
    ...flat,
    plans: { prepaid: { ...prepaid, prices } },
    routes: [...flat.routes, { path: CHAT_PATH, upstream: model, scopes: [SCOPE], protocol: 'openai', cost: 0 }],
  };
}

/** The gateway alone on the proxy's core, with one key for each account. `checkout` is another build to run. */
export async function startMeteringFixture(
  config: ConfigInput,
  accounts: number,
  checkout?: string,
): Promise<MeteringFixture> {
  const tollgate = await Installation.start({
    shape: 'split',
    services: ['keys', 'billing'],
    realClock: true,
    config,
    prepare: (installation) => runFrom(checkout, installation),
  });
  const pid = tollgate.gateways[0]?.pid ?? 0;
  pin(pid, PROXY_CORE);
  const accountIds = await inBatches(accounts, async () => {
    const accountId = await tollgate.createAccount({ plan: 'prepaid' });
    await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: CREDIT_MINOR });
    return accountId;
  });
  return {
    tollgate,
    url: tollgate.url,
    credentials: await seedKeys(tollgate, accountIds, accounts, SCOPE),
    stop: () => tollgate.close(),
    peakRssMegabytes: () =>
      (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1_024) / 1e6,
  };
}
