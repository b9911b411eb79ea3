import type { Contender } from './harness/suite.ts';
import { expressGateway } from './peers/express-gateway.ts';
import { nginxLua } from './peers/nginx-lua.ts';
import { plainNginx } from './peers/nginx.ts';
import { startGatewayFixture } from './tollgate/gateway-fixture.ts';

/** With key, subscription, scope, rate limit, quota, metering and metrics all on. */
export const tollgate: Contender = {
  name: 'Tollgate',
  start: async ({ upstream, keys, accounts }) =>
    (await startGatewayFixture(upstream)).secretKeys('subscription', keys, accounts),
};

export const CONTENDERS: Contender[] = [plainNginx, nginxLua, expressGateway, tollgate];
