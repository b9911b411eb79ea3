import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { startTurnstile } from '@tollgate/stand-ins';
import { Installation, mintSession, startUpstream, until } from '@tollgate/testing';
import { newSigner, startGithub } from '../keys/github.ts';

const running: { close(): Promise<void> }[] = [];
afterAll(() => Promise.all(running.map((one) => one.close())));

const distant = (url: string) => url.replace('127.0.0.1', 'distant.test');

test('PostgreSQL, Redis, an upstream, Stripe, Turnstile and GitHub are reached at a first address that is slow', async () => {
  const signer = newSigner();
  const servers = await Promise.all([startUpstream(), startUpstream(), startTurnstile(), startGithub([signer.pem])]);
  const [upstream, stripe, turnstile, github] = servers;
  running.push(...servers);
  const tollgate = await Installation.start({
    shape: 'replicas',
    env: { STRIPE_SECRET_KEY: 'sk_test_1', TURNSTILE_SECRET: turnstile.secret },
    config: {
      routes: [{ path: '/api', upstream: distant(upstream.url) }],
      stripe: { apiBase: distant(stripe.url) },
      sessions: { turnstile: { verifyUrl: distant(turnstile.verifyUrl) } },
      keys: { leaks: { githubKeysUrl: distant(`${github.url}/keys`) } },
    },
    prepare: ({ gateways: [{ env }] }) => {
      env.NODE_OPTIONS = `--import=${join(import.meta.dirname, 'distant-host.js')}`;
      for (const name of ['DATABASE_URL', 'REDIS_URL']) {
        env[name] = distant(env[name]!);
        expect(env[name]).toContain('distant.test');
      }
    },
  });
  running.push(tollgate);
  const origin = 'https://shop.example.com';
  const { rawKey, accountId } = await tollgate.createKey();
  const page = await tollgate.createKey({ type: 'publishable', allowedOrigins: [origin] }, accountId);
  expect((await tollgate.call('/api', { key: rawKey })).status).toBe(200);
  expect((await mintSession(tollgate, turnstile, { rawKey: page.rawKey, origin })).status).toBe(200);
  expect((await tollgate.call('/v1/leaks/github', signer.report([]))).status).toBe(200);
  await until(() => stripe.seen.length > 0);
});
