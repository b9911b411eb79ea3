import { expect, test } from '@jest/globals';
import { loadEnvironment, parseConfig, SetupError } from '@tollgate/config';
import { createLogger } from '@tollgate/telemetry';
import { LiveConfig } from './live-config.ts';
import { Runtime } from './runtime.ts';

function setUp() {
  const file = { routes: [{ path: '/', upstream: 'http://127.0.0.1:1' }] };
  const read = () => parseConfig(file);
  const [env, log] = [loadEnvironment({}), createLogger('silent')];
  const live = new LiveConfig(
    { initial: read(), read, defaultPublicUrl: 'http://local', services: ['keys'] },
    env,
    log,
  );
  const runtime = new Runtime(live, { env, log });
  return { runtime, reload: (changes) => (Object.assign(file, changes), runtime.reload()) };
}

test('every service and all derived state switch together, and what was replaced is then released', () => {
  const { runtime, reload } = setUp();
  const service = runtime.forService('keys');
  const seen = [];
  const first = service.derive(
    ({ brand }) => brand,
    (unused, kept) => seen.push(['released', unused, kept, second.current]),
  );
  const second = runtime.derive(({ brand }, previous) => (seen.push(['built', previous, first.current]), brand));
  expect(reload({ brand: 'Acme' })).toEqual({ services: ['keys'], changed: ['brand'], needsRestart: [], warnings: [] });
  expect([service.config.brand, first.current, service.config.publicUrl]).toEqual(['Acme', 'Acme', 'http://local']);
  expect(seen.slice(1)).toEqual([
    ['built', 'Tollgate', 'Tollgate'],
    ['released', 'Tollgate', 'Acme', 'Acme'],
  ]);
});

test.each([new SetupError('No.'), new TypeError('No.')])('a build that throws %p changes nothing', (error) => {
  const { runtime, reload } = setUp();
  const released = [];
  const state = runtime.derive(
    ({ brand }) => brand,
    (...both) => released.push(both),
  );
  runtime.derive(({ brand }) => {
    if (brand === 'Refused') throw error;
  });
  const before = runtime.config;
  expect(() => reload({ brand: 'Refused' })).toThrow(new SetupError('Nothing was changed. No.'));
  expect(runtime.config).toBe(before);
  expect([state.current, released]).toEqual(['Tollgate', [['Refused', 'Tollgate']]]);
  expect(reload({ brand: 'Acme' }).changed).toEqual(['brand']);
});

test('state that is reused is not released, and a failure to release undoes nothing', () => {
  const { runtime, reload } = setUp();
  const released = [];
  runtime.derive(
    (_config, previous) => previous ?? {},
    (unused) => released.push(unused),
  );
  runtime.derive(
    () => ({}),
    () => JSON.parse('broken'),
  );
  reload({ brand: 'Acme' });
  expect([runtime.config.brand, released]).toEqual(['Acme', []]);
});

test('a setting that takes a restart keeps its value, and is named at every reload', () => {
  const { runtime, reload } = setUp();
  const limits = { maxHeaderSize: '1MB', cachedKeys: 100, maxBodySize: '1kB' };
  const needsRestart = ['limits.maxHeaderSize', 'limits.cachedKeys'];
  expect(reload({ limits })).toMatchObject({ changed: ['limits.maxBodySize'], needsRestart });
  expect(reload({})).toMatchObject({ changed: [], needsRestart });
  expect(runtime.config.limits).toMatchObject({ maxHeaderSize: 32_000, cachedKeys: 200_000, maxBodySize: 1_000 });
});

test('removing a plan is reported', () => {
  const { changed, warnings } = setUp().reload({ defaultPlan: 'basic', plans: { basic: { billing: 'free' } } });
  expect(changed).toEqual(['defaultPlan', 'plans.free', 'plans.basic']);
  expect(warnings).toEqual([expect.stringContaining('plans.free was removed')]);
});

test('a provider cannot keep a reloadable setting', async () => {
  const { runtime } = setUp();
  await expect(runtime.construct(async () => runtime.config)).rejects.toThrow('misses reloads');
  const allowed = async () => [runtime.fixed.limits.cachedKeys, runtime.derive(({ brand }) => brand).current];
  expect(await runtime.construct(allowed)).toEqual([200_000, runtime.config.brand]);
});
