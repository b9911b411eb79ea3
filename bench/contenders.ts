import type { Contender } from './harness/suite.ts';
import { expressGateway } from './peers/express-gateway.ts';
import { nginxLua } from './peers/nginx-lua.ts';
import { plainNginx } from './peers/nginx.ts';
import { tollgate } from './tollgate/contender.ts';

export const BASELINE = nginxLua.name;
export const CONTENDERS: Contender[] = [plainNginx, nginxLua, expressGateway, tollgate];
