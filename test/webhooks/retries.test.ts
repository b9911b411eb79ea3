import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { verifyWebhook } from '@tollgate/client';
import {
  ALLOW_LOOPBACK,
  Installation,
  startMailbox,
  startReceiver,
  until,
  type AnyJson,
  type Mailbox,
  type Receiver,
} from '@tollgate/testing';
import { newCustomer, ROUTES } from './customer.ts';

const [SECOND, MINUTE, HOUR, DAY] = [1_000, 60_000, 3_600_000, 86_400_000];
const SCHEDULE = [5 * SECOND, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 8 * HOUR, 8 * HOUR];

let tollgate: Installation;
let mailbox: Mailbox;
let receiver: Receiver;
let collector: Receiver;

beforeAll(async () => {
  [mailbox, collector] = await Promise.all([startMailbox(), startReceiver()]);
  tollgate = await Installation.start({
    config: {
      brand: 'Acme',
      routes: ROUTES,
      webhooks: { ...ALLOW_LOOPBACK, timeout: '30s' },
      mail: { operator: 'ops@example.com' },
    },
    env: {
      SMTP_URL: mailbox.url,
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: collector.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_BSP_SCHEDULE_DELAY: '200',
    },
  });
});
afterAll(() => Promise.all([tollgate.close(), mailbox.close(), collector.close()]));
beforeEach(async () => void (receiver = await startReceiver()));
afterEach(() => receiver.close());

const moveTo = (time: string) => tollgate.advanceClock(Math.max(1, Date.parse(time) - tollgate.now()));
const waitOf = ({ nextAttemptAt, lastAttempt }: AnyJson) =>
  Date.parse(nextAttemptAt) - Date.parse(lastAttempt.attemptedAt);

test('one trace runs from a change to its delivery and its mail, and holds no secret', async () => {
  const { accountId, email } = await newCustomer(tollgate, { url: `${receiver.url}/hidden?token=hidden` });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' });
  const spanOf = (name: RegExp): Promise<AnyJson> =>
    until(() =>
      collector.received
        .flatMap(({ body }) => JSON.parse(body.toString()).resourceSpans)
        .flatMap(({ scopeSpans }) => scopeSpans)
        .flatMap(({ spans }) => spans)
        .find((span) => name.test(span.name)),
    );
  const spans = await Promise.all([/suspensions$/, /^deliver webhook$/, /^send mail$/].map(spanOf));
  expect(new Set(spans.map(({ traceId }) => traceId)).size).toBe(1);
  expect(collector.received.map(({ body }) => body).join()).not.toMatch(new RegExp(`hidden|whsec_|${email}`));
});

test('retries follow the schedule and stop within 24 h, and a replay starts again', async () => {
  receiver.answer = (response) => response.writeHead(500).end('Out of order');
  const customer = await newCustomer(tollgate, receiver);
  const id = await customer.send();
  for (const [index, step] of SCHEDULE.entries()) {
    const delivery = await customer.attempted(id, index + 1);
    expect(delivery).toMatchObject({ status: 'pending', attemptCount: index + 1 });
    // The last wait is cut short where jitter would take it past the day.
    expect(waitOf(delivery)).toBeGreaterThanOrEqual(step * (index === 7 ? 0.8 : 0.9));
    expect(waitOf(delivery)).toBeLessThanOrEqual(step * 1.1 + delivery.lastAttempt.durationMs + 100);
    await moveTo(delivery.nextAttemptAt);
  }
  const { attempts, ...end } = await customer.attempted(id, 9);
  expect(end).toMatchObject({
    status: 'failed',
    nextAttemptAt: null,
    lastAttempt: { responseStatus: 500, responseBody: 'Out of order' },
  });
  expect(Date.parse(attempts[8].attemptedAt) - Date.parse(attempts[0].attemptedAt)).toBeLessThan(DAY);

  await tollgate.advanceClock(2 * DAY);
  await customer.callOrThrow('POST', `/webhook-deliveries/${id}/replay`);
  const replayed = await customer.attempted(id, 10);
  expect(replayed.status).toBe('pending');
  expect(waitOf(replayed)).toBeLessThan(MINUTE / 2);
  expect(new Set(receiver.received.map(({ body }) => body.toString())).size).toBe(1);
});

test.each([
  ['in seconds', () => '600', 600 * SECOND],
  ['as a date', () => new Date(tollgate.now() + HOUR + SECOND).toUTCString(), HOUR],
  ['as nonsense', () => 'when pigs fly', 4.5 * SECOND],
  ['of a huge size', () => '999999999999', 6 * HOUR],
])(
  'a 429 with Retry-After %s is retried no sooner, with the same id and a new signature',
  async (_name, header, wait) => {
    receiver.answer = (response) =>
      response.writeHead(receiver.received.length > 1 ? 200 : 429, { 'retry-after': header() }).end();
    const customer = await newCustomer(tollgate, receiver);
    const id = await customer.send();
    const first = await customer.attempted(id);
    if (wait > MINUTE) {
      await tollgate.advanceClock(wait - MINUTE);
      await customer.attempted(await customer.send());
      expect((await customer.attempted(id)).attemptCount).toBe(1);
    }
    expect(waitOf(first)).toBeLessThan(wait + 1_200 + first.lastAttempt.durationMs);
    await moveTo(first.nextAttemptAt);
    const { status, attempts } = await customer.attempted(id, 2);
    expect(status).toBe('succeeded');
    expect(Date.parse(attempts[1].attemptedAt) - Date.parse(attempts[0].attemptedAt)).toBeGreaterThanOrEqual(wait);

    const [before, after] = receiver.received.filter(({ headers }) => headers['acme-delivery'] === first.eventId);
    expect(after.headers['acme-signature']).not.toBe(before.headers['acme-signature']);
    const now = new Date(tollgate.now());
    expect(verifyWebhook(after.body, after.headers['acme-signature'], customer.secret, { now }).id).toBe(first.eventId);
  },
);

test('a 410 disables the endpoint and tells its owner, who can enable it and catch up', async () => {
  const customer = await newCustomer(tollgate, receiver);
  const path = `/webhook-endpoints/${customer.endpointId}`;
  await customer.attempted(await customer.send('fine'));
  receiver.status = 410;
  const early = await customer.attempted(await customer.send('early'));
  expect(early.status).toBe('failed');
  expect(await customer.callOrThrow('GET', path)).toMatchObject({ enabled: false, disabledReason: 'gone' });
  expect((await mailbox.take(customer.email, /disabled/)).text).toContain('410');

  await tollgate.advanceClock(HOUR);
  const since = new Date(tollgate.now() - MINUTE).toISOString();
  const missed = await customer.send('missed');
  expect((await customer.call('POST', `/webhook-deliveries/${missed}/replay`)).error).toBe('conflict');
  receiver.status = 204;
  expect(await customer.callOrThrow('PATCH', path, { enabled: true })).toMatchObject({
    disabledReason: null,
    failingSince: null,
  });
  expect(await customer.callOrThrow('POST', '/webhook-deliveries/replay', { since })).toEqual({
    replayed: 1,
    more: false,
  });
  expect((await customer.attempted(missed)).status).toBe('succeeded');
  expect(receiver.received.map(({ event }) => event.type)).toEqual(['fine', 'early', 'missed']);
});

test("the operator is told of the operator's own endpoint", async () => {
  receiver.status = 410;
  const { endpointId } = await tollgate.adminOrThrow('POST', '/webhook-endpoints', {
    url: receiver.url,
    events: ['none'],
  });
  await tollgate.adminOrThrow('POST', `/webhook-endpoints/${endpointId}/test`);
  expect((await mailbox.take('ops@example.com')).text).toContain(endpointId);
});

test('five days of failure disable an endpoint, and one success starts the count again', async () => {
  const customer = await newCustomer(tollgate, receiver);
  const endpoint = () => customer.callOrThrow('GET', `/webhook-endpoints/${customer.endpointId}`);
  const failFor = async (time: number) => {
    receiver.answer = (response) => response.writeHead(503, { 'retry-after': '600' }).end();
    const id = await customer.send();
    await customer.attempted(id);
    await tollgate.advanceClock(time);
    expect((await customer.attempted(id, 2)).status).toBe('failed');
  };
  await failFor(4 * DAY);
  receiver.answer = undefined;
  await customer.attempted(await customer.send());
  await failFor(4 * DAY);
  expect(await endpoint()).toMatchObject({ enabled: true, failingSince: expect.any(String) });
  await failFor(DAY);
  expect(await endpoint()).toMatchObject({ enabled: false, disabledReason: 'failing' });
  expect((await mailbox.take(customer.email, /disabled/)).text).toContain('five days');
});

test('a waiting retry is not sent to an endpoint that was disabled meanwhile', async () => {
  receiver.answer = (response) => response.writeHead(503, { 'retry-after': '600' }).end();
  const customer = await newCustomer(tollgate, receiver);
  const { deliveryId, nextAttemptAt } = await customer.attempted(await customer.send());
  await customer.callOrThrow('PATCH', `/webhook-endpoints/${customer.endpointId}`, { enabled: false });
  await moveTo(nextAttemptAt);
  await until(async () => (await customer.attempted(deliveryId)).status === 'failed');
  expect(receiver.received).toHaveLength(1);
});

test('an old secret stops signing after 24 h, and a delivery leaves the log after 30 days', async () => {
  const customer = await newCustomer(tollgate, receiver);
  const { secret } = await customer.callOrThrow('POST', '/webhook-endpoints/rotate-secret');
  const ids: string[] = [];
  for (const [time, signatures] of [
    [DAY - 5 * MINUTE, 2],
    [5 * MINUTE, 1],
  ]) {
    await tollgate.advanceClock(time);
    ids.push((await customer.attempted(await customer.send())).deliveryId);
    const { body, headers } = await receiver.take();
    expect(headers['webhook-signature'].split(' ')).toHaveLength(signatures);
    verifyWebhook(body, headers, secret, { now: new Date(tollgate.now()) });
  }
  await tollgate.advanceClock(30 * DAY - 3 * MINUTE);
  await until(async () => (await customer.call('GET', `/webhook-deliveries/${ids[0]}`)).status === 404);
  expect((await customer.call('GET', `/webhook-deliveries/${ids[1]}`)).status).toBe(200);
});

test('receivers that hang with long backlogs delay no other, even in the same account', async () => {
  let open = 0;
  receiver.answer = (response, { path }) => {
    if (path === '/healthy') return void response.end();
    open++;
    response.on('close', () => open--);
  };
  const customer = await newCustomer(tollgate, receiver, { events: ['slow'] });
  for (let i = 1; i < 19; i++)
    await customer.callOrThrow('POST', '/webhook-endpoints', { url: receiver.url, events: ['slow'] });
  await customer.callOrThrow('POST', '/webhook-endpoints', { url: `${receiver.url}/healthy`, events: ['quick'] });
  const neighbour = await newCustomer(tollgate, { url: `${receiver.url}/healthy` });
  for (let i = 0; i < 60; i++) await customer.send('slow');
  await until(() => open === 19 * 4);

  for (const one of [customer, neighbour])
    expect((await one.attempted(await one.send('quick'))).status).toBe('succeeded');
  // Not one of the hanging attempts had to end first, and no more were begun.
  expect([open, receiver.received.length]).toEqual([19 * 4, 19 * 4 + 2]);
});
