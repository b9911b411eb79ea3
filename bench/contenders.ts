import type { Contender } from './harness/suite.ts';
import { expressGateway } from './peers/express-gateway.ts';
import { nginxLua } from './peers/nginx-lua.ts';
import { plainNginx } from './peers/nginx.ts';
import { startGatewayFixture } from './tollgate/gateway-fixture.ts';

/** With key, subscription, scope, rate limit, quota, metering and metrics all on. */
export function tollgateFrom(checkout: string | undefined): Contender {
  return {
    name: checkout === undefined ? 'Tollgate' : `Tollgate in ${checkout}`,
    start: async ({ upstream, keys, accounts }) =>
      (await startGatewayFixture(upstream, { checkout })).secretKeys('subscription', keys, accounts),
  };
}

export const tollgate = tollgateFrom(undefined);

export const CONTENDERS: Contender[] = [plainNginx, nginxLua, expressGateway, tollgate];
