import { describe } from '@jest/globals';
import { proxyCases, useForwardAuth } from '../operations/forward-auth-cases.ts';
import { startCaddy, startTraefik } from './proxies.ts';

const it = useForwardAuth();

describe('through Traefik', () =>
  proxyCases(it, startTraefik, { cleansPaths: true, addsResponseHeaders: false, unavailable: [500, undefined] }));

describe('through Caddy', () => proxyCases(it, startCaddy));
