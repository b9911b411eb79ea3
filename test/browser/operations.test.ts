import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { MINUTE, outcome, useSetting } from './setting.ts';

const it = useSetting({ shape: 'split', services: ['keys', 'sessions'] });

async function restart(processes, env) {
  await Promise.all(
    processes.map(async (one) => {
      await one.kill();
      Object.assign(one.env, env);
      await one.start();
    }),
  );
}

test('without the keys service a key in use still mints, but none that is new or has changed', async () => {
  const { tollgate } = it;
  const [used, unused, revoked] = [await it.site(), await it.site(), await it.site()];
  const token = await used.token();
  await used.call(token);
  await revoked.token();
  await tollgate.adminOrThrow('DELETE', revoked.keyPath);

  await tollgate.services.keys.kill();
  const replies = await Promise.all([used.mint(), unused.mint(), revoked.mint()]);
  await tollgate.services.sessions.kill();
  const alone = await used.call(token);
  await Promise.all([tollgate.services.keys.start(), tollgate.services.sessions.start()]);

  expect(replies.map(outcome)).toEqual([200, '503 snapshot_unavailable', '503 snapshot_unavailable']);
  expect(outcome(alone)).toBe(200);
  expect([await unused.mint(), await revoked.mint()].map(outcome)).toEqual([200, '401 key_revoked']);
});

test('tokens survive a rotation of TOLLGATE_SECRET, and move to the new one as they are refreshed', async () => {
  const { tollgate } = it;
  const widgetSecret = it.turnstile.addWidget();
  const site = await it.site({ turnstile: { secret: widgetSecret } });
  const old = await site.token({ widgetSecret });
  const next = 'n'.repeat(48);

  await restart(tollgate.processes, { TOLLGATE_SECRET: `${next},${tollgate.env.TOLLGATE_SECRET}` });
  await tollgate.advanceClock(8 * MINUTE);
  const reply = await site.call(old);
  expect([reply, await site.mint({ widgetSecret })].map(outcome)).toEqual([200, 200]);

  await restart(tollgate.gateways, { TOLLGATE_SECRET: next });
  expect(outcome(await site.call(reply.headers['x-session-token']))).toBe(200);
  expect(outcome(await site.call(old))).toBe('401 session_bad_signature');
});

test('minting names the secret that it lacks, and takes test secrets once they are allowed', async () => {
  const { configFile, services } = it.tollgate;
  const config = JSON.parse(readFileSync(configFile, 'utf8'));
  config.sessions.turnstile.allowTestSecrets = true;
  writeFileSync(configFile, JSON.stringify(config));
  await restart([services.sessions], { TURNSTILE_SECRET: undefined });

  const lacking = await (await it.site()).mint();
  expect([outcome(lacking), lacking.json.message]).toEqual([
    '501 not_configured',
    expect.stringMatching(/TURNSTILE_SECRET/),
  ]);

  const mintWith = async (secret, minting = { headers: { 'cf-turnstile-token': 'XXXX.DUMMY.TOKEN.XXXX' } }) =>
    outcome(await (await it.site({ turnstile: { secret } })).mint(minting));
  expect(await mintWith('1x0000000000000000000000000000000AA')).toBe(200);
  expect(await mintWith('2x0000000000000000000000000000000AA')).toBe('403 turnstile_verify_failed');
  expect(await mintWith(it.turnstile.secret, { challenge: { action: 'login' } })).toBe('403 turnstile_action_mismatch');
});
