import 'reflect-metadata';
import { afterEach, expect, jest, test } from '@jest/globals';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect, nanos } from '@nats-io/transport-node';
import { inspectNats, NatsBus } from '@tollgate/bus';
import { SetupError } from '@tollgate/config';
import { newId, SERVICES } from '@tollgate/contracts';
import { scrape } from '@tollgate/telemetry';
import { createDatabase, startNats, until } from '@tollgate/testing';
import { openDataSource } from '../../libs/service/src/database/data-source.ts';
import { Database } from '../../libs/service/src/database/database.ts';
import { Pruning } from '../../libs/service/src/database/pruning.ts';
import { migrateService } from '../../libs/service/src/definition.ts';
import { pruneHandledEvents } from '../../libs/service/src/events/handled-events.ts';
import { recordingLog } from './expectations.ts';

const STREAM = { name: 'TOLLGATE', subjects: ['tollgate.events.>'] };
const cleanUps = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

const event = () => ({
  id: newId('evt'),
  type: 'key.created',
  version: 1,
  accountId: 'acct_1',
  occurredAt: new Date().toISOString(),
  data: 'x'.repeat(20_000),
});

const account = (limits) => ({
  config: [`accounts { A { jetstream { ${limits} }, users [{ user: a, password: a }] } }`, 'no_auth_user: a'],
});

async function server(options) {
  const nats = await startNats(options);
  const client = await connect({ servers: nats.url });
  cleanUps.push(
    () => nats.close(),
    () => client.close(),
  );
  const log = recordingLog();
  const open = async () => {
    const bus = await NatsBus.connect({ url: nats.url }, log);
    cleanUps.push(() => bus.close());
    return bus;
  };
  return { url: nats.url, log, open, streams: (await jetstreamManager(client, { checkAPI: false })).streams };
}

async function consume(bus, name) {
  const seen = new Set();
  cleanUps.push(await bus.consume(name, async ({ id }) => void seen.add(id)));
  return seen;
}

test.each([
  ['a small server', { jetstream: { max_file_store: 1_000_000 } }, /max_file_store/],
  ['a small account', account('max_file: 1000000'), /max_file/],
  ['an account that requires a size', account('max_file: 1000000, max_bytes_required: true'), /max_bytes|max_file/],
  [
    'an account that caps each stream',
    account('disk_max_stream_bytes: 1000000, max_bytes_required: true'),
    /max_bytes/,
  ],
])('on %s, handled events make room, and unhandled ones are never dropped', async (_what, options, limit) => {
  const bus = await (await server(options)).open();
  const [late, ...others] = SERVICES;
  const seen = await Promise.all(others.map((name) => consume(bus, name)));
  const events = Array.from({ length: 150 }, event);

  // One service has not started yet, so nothing can be deleted.
  let sent = 0;
  const fill = async () => {
    for (; sent < events.length; sent++) await bus.publish([events[sent]]);
  };
  await expect(fill()).rejects.toThrow(limit);
  expect(sent).toBeGreaterThan(10);
  expect(Number(/^tollgate_stream_bytes\S+ (\d+)/m.exec(await scrape())[1])).toBeGreaterThan(sent * 20_000);

  seen.push(await consume(bus, late));
  await until(() => fill().then(() => true));
  await until(() => seen.every(({ size }) => size === events.length));
});

test('too few consumers are named, and just enough work at every start', async () => {
  const few = await server(account('max_consumers: 1'));
  const bus = await few.open();
  await consume(bus, 'keys');
  const refusal = consume(bus, 'billing');
  await expect(refusal).rejects.toThrow(SetupError);
  await expect(refusal).rejects.toThrow('needs 4 consumers: raise max_consumers');
  await expect(inspectNats(few)).rejects.toThrow('max_consumers is 1');

  const enough = await (await server(account('max_consumers: 4'))).open();
  for (const name of [...SERVICES, ...SERVICES]) await (await enough.consume(name, async () => undefined))();
});

test('a stream that cannot be made names the limit, and only a server without JetStream gets the hint about -js', async () => {
  const taken = await server(account('max_streams: 1'));
  await taken.streams.add({ name: 'other' });
  await expect(taken.open()).rejects.toThrow(/^(?!.*-js).*max_streams/);
  await expect(inspectNats(taken)).rejects.toThrow('max_streams');

  const without = await server({ jetstream: false });
  await expect(without.open()).rejects.toThrow('-js');
  await expect(inspectNats(without)).rejects.toThrow('-js');
});

test("the stream of release 0.1.0 stops expiring events, and an operator's own limits get a warning", async () => {
  const { open, streams, log } = await server();
  await streams.add({ ...STREAM, max_age: nanos(7 * 86_400_000) });
  await open();
  expect([(await streams.info(STREAM.name)).config.max_age, log.lines]).toEqual([0, []]);

  await streams.update(STREAM.name, { max_age: nanos(3_600_000), max_bytes: 1_000_000 });
  await open();
  expect((await streams.info(STREAM.name)).config.max_age).toBe(nanos(3_600_000));
  expect(log.lines).toEqual([expect.stringMatching(/drops events.*max_age or max_bytes/)]);
});

test("an event's id is kept while the stream could repeat the event, also from the pruning of release 0.1.0", async () => {
  const { open, streams, log } = await server();
  const [bus, database] = [await open(), await createDatabase()];
  cleanUps.push(() => database.drop());
  await migrateService({ name: 'keys', modules: [], migrations: [] }, database.url);
  const source = await openDataSource(database.url, 'keys');
  cleanUps.push(() => source.destroy());
  const db = new Database('keys', source, log);
  const pruning = new Pruning(db, undefined);
  const idsAfterPruning = async () => {
    await pruneHandledEvents(db, bus, pruning);
    return (await db.rows('SELECT event_id FROM keys.handled_events')).map(({ eventId }) => eventId);
  };

  await bus.publish([event()]);
  await db.run("INSERT INTO keys.handled_events VALUES ('held', now()), ('gone', now() - interval '9 days')");
  const later = Date.now() + 30 * 86_400_000;
  const clock = jest.spyOn(Date, 'now').mockReturnValue(later);
  cleanUps.push(() => clock.mockRestore());
  expect(await idsAfterPruning()).toEqual(['held']);
  expect(await db.run('DELETE FROM keys.handled_events WHERE handled_at < $1', [new Date(later)])).toBe(0);

  await streams.purge(STREAM.name);
  expect(await idsAfterPruning()).toEqual([]);
});
