import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { newId } from '@tollgate/contracts';
import { createLogger } from '@tollgate/telemetry';
import { startNats, until } from '@tollgate/testing';
import { MemoryBus, NatsBus } from './index.ts';

const event = () => ({
  id: newId('evt'),
  type: 'key.created',
  version: 1,
  accountId: 'acct_1',
  occurredAt: new Date().toISOString(),
  data: { name: 'é *.>' },
});

describe.each([
  ['in process', undefined],
  ['NATS', startNats],
])('bus: %s', (_name, startStore) => {
  let store, bus, stops;
  const consume = async (name, handle) => stops.push(await bus.consume(name, handle));
  // As the outbox does.
  const publish = (events) => until(() => bus.publish(events).then(() => true));

  beforeEach(async () => {
    stops = [];
    store = await startStore?.();
    bus = store ? await NatsBus.connect({ url: store.url }, createLogger('silent')) : new MemoryBus();
  });
  afterEach(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await bus.close();
    await store?.close();
  });

  test('every consumer gets every event, and one that fails gets it again', async () => {
    const [steady, flaky] = [new Map(), new Map()];
    let failures = 0;
    await consume('steady', async (one) => void steady.set(one.id, one));
    await consume('flaky', async (one) => {
      if (failures++ < 2) throw new Error('not now');
      flaky.set(one.id, one);
    });
    const events = [event(), event(), event()];
    await publish(events);
    await until(() => steady.size === 3 && flaky.size === 3);
    expect(events.map(({ id }) => flaky.get(id))).toEqual(events);
  });

  test('a consumer that was stopped gets what it missed', async () => {
    await (
      await bus.consume('keys', async () => undefined)
    )();
    const missed = event();
    const published = publish([missed]);
    const seen = [];
    await consume('keys', async ({ id }) => void seen.push(id));
    await published;
    await until(() => seen.includes(missed.id));
  });

  test('a query gets its answer, and fails at once when nobody listens', async () => {
    const stop = bus.respond('keys.echo', async (request) => ({ request }));
    expect(await bus.request('keys.echo', [1, 'é'], 30_000)).toEqual({ request: [1, 'é'] });
    await stop();
    await expect(bus.request('keys.echo', null, 600_000)).rejects.toThrow();
  });

  test('a broadcast reaches every listener', async () => {
    const heard = [];
    for (const name of ['a', 'b']) stops.push(bus.listen('news', (payload) => heard.push([name, payload])));
    bus.broadcast('news', 1);
    await until(() => heard.length === 2);
    expect(heard.sort()).toEqual([
      ['a', 1],
      ['b', 1],
    ]);
  });
});
