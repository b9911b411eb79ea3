import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { MAIL_LINK } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import {
  ALLOW_LOOPBACK,
  Installation,
  queryOnce,
  startReceiver,
  until,
  type AnyJson,
  type Receiver,
} from '@tollgate/testing';
import { newCustomer, ROUTES } from './customer.ts';
import { emit } from './events.ts';

let tollgate: Installation;
let receiver: Receiver;

beforeAll(async () => {
  receiver = await startReceiver();
  tollgate = await Installation.start({
    config: { routes: ROUTES, webhooks: ALLOW_LOOPBACK },
    shape: 'split',
    services: ['keys', 'billing', 'webhooks'],
  });
});
afterAll(() => Promise.all([tollgate.close(), receiver.close()]));

const sql = (text: string) => queryOnce<AnyJson>(tollgate.env.DATABASE_URL!, text);

test('of 1,000 events each arrives, through two kills and a restart of NATS, and repeats keep their id', async () => {
  const { accountId } = await newCustomer(tollgate, receiver, { events: ['key.updated', 'count'] });
  const { keyId } = await tollgate.createKey({}, accountId);
  const service = tollgate.services.webhooks!;

  // Half come from another service over NATS, and half from the operator, who repeats a call until it is accepted.
  const rename = (name: string) => tollgate.adminOrThrow('PATCH', `/accounts/${accountId}/api-keys/${keyId}`, { name });
  const post = (name: string) =>
    until(
      async () => {
        const reply = await tollgate.admin(
          'POST',
          `/accounts/${accountId}/events`,
          { type: 'count', data: { name } },
          { 'idempotency-key': name },
        );
        return reply.status === 202;
      },
      { timeout: 100_000 },
    );
  const produce = async (from: number, to: number) => {
    for (let n = from; n < to; n += 2) await Promise.all([rename(`n${n}`), post(`n${n + 1}`)]);
  };

  /** Kills the service while the receiver holds a request, which must then come again. */
  const killInFlight = async () => {
    const held = Promise.withResolvers<string>();
    receiver.answer = (_response, { event }) => held.resolve(event.id);
    const id = await held.promise;
    await service.kill();
    receiver.answer = undefined;
    await service.start();
    return id;
  };

  await produce(0, 200);
  const [first] = await Promise.all([killInFlight(), produce(200, 450)]);
  await Promise.all([tollgate.nats!.kill(), produce(450, 550)]);
  await Promise.all([tollgate.nats!.start(), produce(550, 750)]);
  const [second] = await Promise.all([killInFlight(), produce(750, 1_000)]);
  // Ends the dead process's claims.
  await tollgate.advanceClock(30_000);

  const done = `SELECT count(*)::int FROM webhooks.deliveries WHERE status = 'succeeded'`;
  await until(async () => (await sql(done))[0].count >= 1_000, { timeout: 60_000 });
  const byName = Map.groupBy(receiver.received, ({ event }) => event.data.name);
  expect([...byName.keys()].sort()).toEqual(Array.from({ length: 1_000 }, (_, n) => `n${n}`).sort());
  const ids = (copies: Receiver['received']) =>
    new Set(copies.flatMap(({ event, headers }) => [event.id, headers['tollgate-delivery']]));
  expect([...byName.values()].filter((copies) => ids(copies).size !== 1)).toEqual([]);
  for (const id of [first, second])
    expect(receiver.received.filter(({ event }) => event.id === id).length).toBeGreaterThan(1);
}, 240_000);

test('dead letters from every source are listed, replayed and discarded, and an absent service is named', async () => {
  const accountId = await tollgate.createAccount();
  const list = (query = '') => tollgate.adminOrThrow('GET', `/dead-letters${query}`);
  const link = { kind: 'sign_in', to: 'a@example.com', accountName: null, expiresAt: '2100-01-01T00:00:00Z' };
  const actor = { type: 'system', id: 'test', address: null, requestId: null };

  await sql(`ALTER TABLE keys.audit_log ADD CONSTRAINT broken CHECK (action <> 'stuck')`);
  const stuck = await emit(tollgate, 'audit.recorded', accountId, {
    action: 'stuck',
    targetId: 'x',
    actor,
    details: {},
  });
  const lost = await emit(tollgate, 'mail.link_requested', accountId, {
    ...link,
    sealedLink: new Keyring(['other']).seal(MAIL_LINK, 'x'),
  });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' });
  for (let attempts = 1; attempts <= 8; attempts++) {
    const failed = ['keys', 'webhooks'].map(
      (schema) => `SELECT FROM ${schema}.failed_events WHERE attempts >= ${attempts}`,
    );
    await until(async () => (await sql(failed.join(' UNION ALL '))).length === 2);
    await tollgate.advanceClock(3_600_000);
  }

  const { deadLetters, unavailable } = await list();
  expect(unavailable).toEqual(['sessions']);
  expect(deadLetters).toMatchObject([
    { source: 'mail', type: 'account.suspended', error: expect.stringContaining('SMTP_URL') },
    { deadLetterId: `webhooks-${lost}`, attempts: 8, error: expect.stringContaining('TOLLGATE_SECRET') },
    { deadLetterId: `keys-${stuck}`, type: 'audit.recorded', accountId },
  ]);
  const { nextCursor } = await list('?limit=2');
  expect(await list(`?cursor=${nextCursor}`)).toMatchObject({ deadLetters: [deadLetters[2]], nextCursor: null });
  expect((await tollgate.adminOrThrow('GET', `/dead-letters/webhooks-${lost}`)).data).toEqual(link);
  expect((await tollgate.admin('POST', `/dead-letters/sessions-${lost}/replay`)).error).toBe('service_unavailable');
  expect((await tollgate.admin('DELETE', `/dead-letters/billing-${lost}`)).error).toBe('not_found');
  const listed = await tollgate.command('events', 'dead-letters');
  expect(listed).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(stuck),
    stderr: expect.stringContaining('sessions'),
  });

  expect(await tollgate.adminOrThrow('POST', '/dead-letters/replay', { source: 'keys' })).toEqual({
    replayed: 1,
    unavailable: [],
  });
  await until(async () => (await list('?source=keys')).deadLetters[0]?.attempts === 9);
  await sql('ALTER TABLE keys.audit_log DROP CONSTRAINT broken');
  expect((await tollgate.command('events', 'replay', `keys-${stuck}`)).code).toBe(0);
  await until(async () => (await tollgate.admin('GET', `/accounts/${accountId}/audit-log`)).text.includes('stuck'));
  expect((await tollgate.command('events', 'discard', deadLetters[0].deadLetterId)).code).toBe(0);
  expect((await list()).deadLetters).toEqual([deadLetters[1]]);

  await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
  await until(async () => (await list('?source=webhooks')).deadLetters.length === 0);
});
