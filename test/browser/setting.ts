import { randomInt } from 'node:crypto';
import { afterAll, beforeAll } from '@jest/globals';
import { startTurnstile } from '@tollgate/stand-ins';
import { Installation, mintSession, startUpstream } from '@tollgate/testing';

export const ORIGIN = 'https://shop.example.com';
export const MINUTE = 60_000;

export const outcome = ({ status, error }) => (error ? `${status} ${error}` : status);

/** One product for a file's tests, with Turnstile's stand-in and an upstream. Loopback is a trusted proxy. */
export function useSetting({ sessions = {}, config = (_upstream) => ({}), ...options } = {}) {
  let visitors = randomInt(100);
  const it = {
    tollgate: undefined,
    turnstile: undefined,
    upstream: undefined,

    /** A publishable key in a new account, and a visitor on a network that no other test uses. */
    async site(fields = {}, accountId = undefined) {
      const key = { type: 'publishable', scopes: ['events.read'], allowedOrigins: [ORIGIN], ...fields };
      const created = await it.tollgate.createKey(key, accountId);
      const accountPath = `/accounts/${created.accountId}`;
      const address = `10.0.${visitors++}.7`;
      const mint = (more = {}) =>
        mintSession(it.tollgate, it.turnstile, { rawKey: created.rawKey, origin: ORIGIN, address, ...more });
      const call = (bearer, { path = '/events', headers = {}, ...sending } = {}) => {
        const all = Object.entries({ origin: ORIGIN, 'x-forwarded-for': address, ...headers });
        const sent = Object.fromEntries(all.filter(([, value]) => value !== undefined));
        return it.tollgate.call(path, { bearer, headers: sent, ...sending });
      };
      const token = async (more = {}) => {
        const reply = await mint(more);
        if (reply.status !== 200) throw new Error(`Minting gave ${reply.text}`);
        return reply.json.token;
      };
      const keyPath = `${accountPath}/api-keys/${created.keyId}`;
      return { ...created, accountPath, keyPath, address, mint, token, call };
    },
  };

  beforeAll(async () => {
    [it.turnstile, it.upstream] = await Promise.all([startTurnstile(), startUpstream()]);
    const upstream = it.upstream.url;
    const { routes = [], ...more } = config(upstream);
    it.tollgate = await Installation.start({
      ...options,
      env: { TURNSTILE_SECRET: it.turnstile.secret },
      config: {
        trustedProxies: ['127.0.0.1'],
        scopes: { 'events.read': { publishable: true }, 'events.write': {} },
        sessions: { ...sessions, turnstile: { verifyUrl: it.turnstile.verifyUrl, ...sessions.turnstile } },
        routes: [
          { path: '/events', upstream, testUpstream: upstream, scopes: ['events.read'] },
          { path: '/drafts', upstream, scopes: ['events.write'] },
          ...routes,
        ],
        ...more,
      },
    });
  });
  afterAll(() => Promise.all([it.tollgate?.close(), it.turnstile.close(), it.upstream.close()]));
  return it;
}
