import { spawn } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { verifyWebhook } from '@tollgate/client';
import {
  ALLOW_LOOPBACK,
  CHECKOUT,
  freePort,
  Installation,
  makeCertificate,
  send,
  startReceiver,
  until,
  type ReceivedWebhook,
  type Receiver,
} from '@tollgate/testing';
import { Webhook } from 'standardwebhooks';
import { newCustomer, ROUTES, SCOPES } from './customer.ts';
import { dump, emit, KEY } from './events.ts';

const certificate = makeCertificate();
let tollgate: Installation;
let receiver: Receiver;

beforeAll(async () => {
  tollgate = await Installation.start({
    config: { routes: ROUTES, webhooks: { ...ALLOW_LOOPBACK, maxEndpoints: 5 } },
    env: { NODE_EXTRA_CA_CERTS: certificate.caFile },
  });
});
afterAll(() => tollgate.close());
beforeEach(async () => void (receiver = await startReceiver()));
afterEach(() => receiver.close());

/** Whether the signature verifies by a plain HMAC, by the standardwebhooks package, and by ours in both schemes. */
function verifications({ body, headers }: ReceivedWebhook, secret: string): boolean[] {
  const header = headers['tollgate-signature'];
  const [time, ...signatures] = header.split(',');
  const plain = createHmac('sha256', secret)
    .update(`${time.slice(2)}.${body}`)
    .digest('hex');
  const passes = (check: () => unknown) => {
    try {
      return Boolean(check());
    } catch {
      return false;
    }
  };
  return [
    signatures.includes(`v1=${plain}`),
    passes(() => new Webhook(secret).verify(body, headers)),
    passes(() => verifyWebhook(body, headers, secret)),
    passes(() => verifyWebhook(body, header, secret)),
  ];
}
const YES = [true, true, true, true];
const NO = [false, false, false, false];

describe('signatures', () => {
  test('a delivery verifies in three ways, with a non-ASCII body too', async () => {
    const customer = await newCustomer(tollgate, receiver);
    for (const data of [{ plain: 1 }, { text: 'Zoë 東京 🙂 \u2028 "\\' }]) {
      await customer.send('report.ready', data);
      const webhook = await receiver.take();
      expect(verifications(webhook, customer.secret)).toEqual(YES);
      const { id } = webhook.event;
      expect(webhook.event).toEqual({
        id: expect.stringMatching(/^evt_/),
        type: 'report.ready',
        timestamp: expect.any(String),
        data,
      });
      expect(webhook.headers).toMatchObject({
        'tollgate-event': 'report.ready',
        'tollgate-delivery': id,
        'webhook-id': id,
      });
    }
  });

  test('either secret verifies during a rotation, and only the new one after a rotation with no overlap', async () => {
    const customer = await newCustomer(tollgate, receiver);
    const second = (await customer.callOrThrow('POST', '/webhook-endpoints/rotate-secret')).secret;
    await customer.send('report.ready', { name: 'Zoë' });
    const during = await receiver.take();
    expect([verifications(during, customer.secret), verifications(during, second)]).toEqual([YES, YES]);

    const third = (await customer.callOrThrow('POST', '/webhook-endpoints/rotate-secret', { overlapSeconds: 0 }))
      .secret;
    await customer.send();
    const after = await receiver.take();
    expect([customer.secret, second, third].map((secret) => verifications(after, secret))).toEqual([NO, NO, YES]);
    expect(await customer.callOrThrow('GET', '/webhook-endpoints/secret')).toEqual({
      secret: third,
      previousExpiresAt: null,
    });
  });

  test("endpoints share the account's secret unless they have their own", async () => {
    const customer = await newCustomer(tollgate, receiver);
    const add = (path: string, fields = {}) =>
      customer.callOrThrow('POST', '/webhook-endpoints', { url: receiver.url + path, ...fields });
    const chosen = `whsec_${Buffer.alloc(24, 7).toString('base64')}`;
    const [moved, own] = [await add('/moved'), await add('/own', { ownSecret: true })];
    expect(moved.secret).toBe(customer.secret);
    await customer.callOrThrow('POST', `/webhook-endpoints/${moved.endpointId}/rotate-secret`, { secret: chosen });
    await customer.send();
    await until(() => receiver.received.length === 3);
    const signers = (path: string) =>
      [customer.secret, own.secret, chosen].map((secret) =>
        verifications(
          receiver.received.find((one) => one.path === path)!,
          secret,
        ),
      );
    expect(['/', '/own', '/moved'].map(signers)).toEqual([
      [YES, NO, NO],
      [NO, YES, NO],
      [YES, NO, YES],
    ]);
  });

  test.each([
    ['js', process.execPath, ['--input-type=module', '--eval']],
    ['python', 'python3', ['-c']],
  ])("the manual's %s receiver takes real deliveries and refuses others", async (language, command, args) => {
    const code = readFileSync(join(CHECKOUT, 'docs/webhooks.md'), 'utf8')
      .split(`\`\`\`${language}\n`)[1]
      .split('```')[0];
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const customer = await newCustomer(tollgate, { url });
    const env = { PATH: process.env.PATH, PORT: String(port), WEBHOOK_SECRET: customer.secret };
    const child = spawn(command, [...args, code], { cwd: CHECKOUT, env, stdio: 'ignore' });
    try {
      await until(async () => (await send(url, '/', { body: '{}' })).status === 400);
      await customer.callOrThrow('POST', '/webhook-endpoints/rotate-secret');
      const { lastAttempt } = await customer.attempted(await customer.send('report.ready', { name: 'Zoë 東京' }));
      expect(lastAttempt).toMatchObject({ responseStatus: 200, responseBody: 'Got report.ready' });

      const statusOf = async (secret: string, age: number) => {
        const [t, body] = [Math.floor(Date.now() / 1_000) - age, '{"type":"a"}'];
        const hmac = createHmac('sha256', secret).update(`${t}.${body}`).digest('hex');
        const standard = new Webhook(secret).sign('evt_1', new Date(t * 1_000), body);
        const headers = {
          'tollgate-signature': `t=${t},v1=${hmac}`,
          'webhook-id': 'evt_1',
          'webhook-timestamp': `${t}`,
          'webhook-signature': standard,
        };
        return (await send(url, '/', { body, headers })).status;
      };
      const wrong = `whsec_${'A'.repeat(44)}`;
      expect([
        await statusOf(customer.secret, 0),
        await statusOf(customer.secret, 301),
        await statusOf(wrong, 0),
      ]).toEqual([200, 400, 400]);
    } finally {
      child.kill();
    }
  });

  test('an https endpoint is reached by name', async () => {
    const port = await freePort();
    const server = createServer(certificate, (request, response) => response.end(request.url));
    await once(server.listen(port, '127.0.0.1'), 'listening');
    const customer = await newCustomer(tollgate, { url: `https://localhost:${port}/in?token=a%2Fb` });
    const { lastAttempt } = await customer.attempted(await customer.send()).finally(() => server.close());
    expect(lastAttempt).toMatchObject({ responseStatus: 200, responseBody: '/in?token=a%2Fb' });
  });
});

describe('events', () => {
  test('filters choose by type and by family, and a test passes them', async () => {
    const customer = await newCustomer(tollgate, receiver, { events: ['key.*', 'report.ready'] });
    for (const type of ['report.ready.late', 'keyboard.lost']) expect(await customer.send(type)).toBeUndefined();
    await customer.send('report.ready');
    await receiver.take('report.ready');
    const { keyId, rawKey } = await tollgate.createKey({}, customer.accountId);
    const created = await receiver.take('key.created');
    expect(created.event.data.keyId).toBe(keyId);
    expect(created.body.toString()).not.toContain(rawKey);
    await customer.callOrThrow('POST', `/webhook-endpoints/${customer.endpointId}/test`);
    await receiver.take('webhook.test');
  });

  test("the operator's endpoints hear of every account, and internal events reach no customer", async () => {
    const own = await tollgate.adminOrThrow('POST', '/webhook-endpoints', {
      url: `${receiver.url}/operator`,
      events: ['account.*', 'key.revoked'],
    });
    const customer = await newCustomer(tollgate, receiver);
    const { accountId } = customer;
    await tollgate.adminOrThrow('PATCH', `/accounts/${accountId}`, { name: 'Renamed' });
    await tollgate.adminOrThrow('POST', `/accounts/${accountId}/members`, { email: 'new@example.com', role: 'viewer' });
    await emit(tollgate, 'key.revoked', accountId, { ...KEY, cause: 'manual' });
    await until(() => receiver.received.length === 4);

    const typesIn = (list: { deliveries: { eventType: string }[] }) =>
      list.deliveries.map(({ eventType }) => eventType);
    expect(typesIn(await customer.callOrThrow('GET', '/webhook-deliveries'))).toEqual(['key.revoked']);
    expect(typesIn(await tollgate.adminOrThrow('GET', '/webhook-deliveries'))).toEqual([
      'key.revoked',
      'account.updated',
      'account.created',
    ]);
    const heard = await receiver.take('account.created');
    expect(heard.event).toMatchObject({ accountId });
    expect([verifications(heard, own.secret), verifications(heard, customer.secret)]).toEqual([YES, NO]);
    await tollgate.adminOrThrow('DELETE', `/webhook-endpoints/${own.endpointId}`);
  });

  test("the operator's event is sent once for each Idempotency-Key, with its numbers as written", async () => {
    const customer = await newCustomer(tollgate, receiver);
    const data = '{"id":9007199254740993,"price":1.10,"__proto__":{"a":1e999}}';
    const args = [
      'events',
      'send',
      customer.accountId,
      'order.paid',
      '--data',
      data,
      '--idempotency-key',
      'a',
      '--json',
    ];
    const results = await Promise.all([tollgate.command(...args), tollgate.command(...args)]);
    expect(results[0]).toEqual(results[1]);
    const webhook = await receiver.take();
    expect(webhook.event.id).toBe(JSON.parse(results[0].stdout).eventId);
    expect(webhook.body.toString()).toContain(`"data":${data}}`);
    expect((await customer.callOrThrow('GET', '/webhook-deliveries')).deliveries).toHaveLength(1);
  });

  test('bad events are refused with the cause', async () => {
    const customer = await newCustomer(tollgate, receiver);
    const post = (body: object) => tollgate.admin('POST', `/accounts/${customer.accountId}/events`, body);
    for (const type of ['key.revoked', 'mail.sent', 'usage.high', 'account.suspended', 'a b', 'a\r\nX: y', '']) {
      expect((await post({ type })).json).toMatchObject({
        error: 'invalid_request',
        message: expect.stringMatching(/^type: /),
      });
    }
    expect((await post({ type: 'a', data: [1] })).json.message).toMatch(/^data: /);
    expect((await post({ type: 'a', data: { text: 'x'.repeat(256_000) } })).error).toBe('body_too_large');
    await customer.send('a', { text: 'x'.repeat(255_000) });
    expect((await receiver.take()).event.data.text).toHaveLength(255_000);
  });
});

describe('managing endpoints', () => {
  test('bad fields are named, and the cap holds under concurrent calls', async () => {
    const customer = await newCustomer(tollgate, receiver);
    const add = (fields: object) => customer.call('POST', '/webhook-endpoints', { url: receiver.url, ...fields });
    const urls = [
      '127.0.0.1',
      'ftp://127.0.0.1',
      receiver.url.replace('//', '//a:b@'),
      `${receiver.url}/a b`,
      `${receiver.url}/#a`,
    ];
    const bad = [
      ...urls.map((url) => ({ url })),
      ...[[], ['key.revokd'], ['mail.*'], ['a*']].map((events) => ({ events })),
      { secret: 'whsec_short' },
    ];
    for (const fields of bad)
      expect((await add(fields)).json.message).toMatch(new RegExp(`^${Object.keys(fields)[0]}`));
    const replies = await Promise.all(Array.from({ length: 8 }, () => add({})));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 409, 409, 409, 409]);
  });

  test('the log pages and filters, and changes are audited without secrets', async () => {
    const customer = await newCustomer(tollgate, { url: `${receiver.url}/hidden-token` });
    const ids = [await customer.send('a'), await customer.send('b'), await customer.send('a')];
    const list = (query: string) => customer.callOrThrow('GET', `/webhook-deliveries?${query}`);
    const first = await list('eventType=a&limit=1');
    expect(first.deliveries).toMatchObject([{ deliveryId: ids[2] }]);
    expect(await list(`eventType=a&cursor=${first.nextCursor}`)).toMatchObject({
      deliveries: [{ deliveryId: ids[0] }],
      nextCursor: null,
    });
    expect((await customer.attempted(ids[1])).body).toBe((await receiver.take('b')).body.toString());

    await customer.callOrThrow('DELETE', `/webhook-endpoints/${customer.endpointId}`);
    expect((await list('')).deliveries).toEqual([]);
    const audit = await until(async () => {
      const { text } = await tollgate.admin('GET', `/accounts/${customer.accountId}/audit-log`);
      return text.includes('webhook_endpoint.deleted') && text;
    });
    expect(audit).toContain('webhook_endpoint.created');
    expect(audit + tollgate.logs).not.toMatch(/hidden-token|whsec_/);
  });

  test('another account, a test key and a reader are each kept out', async () => {
    const [customer, stranger] = [await newCustomer(tollgate, receiver), await newCustomer(tollgate, receiver)];
    const [endpoint, delivery] = [
      `/webhook-endpoints/${customer.endpointId}`,
      `/webhook-deliveries/${await customer.send()}`,
    ];
    const owned = [
      ...[`GET ${endpoint}`, `PATCH ${endpoint}`, `DELETE ${endpoint}`, `GET ${endpoint}/secret`],
      ...[`POST ${endpoint}/test`, `POST ${endpoint}/rotate-secret`, `GET ${delivery}`, `POST ${delivery}/replay`],
    ];
    const errorsOf = (key: string, lines: string[]) =>
      Promise.all(
        lines.map(
          async (line) => (await tollgate.call(`/v1${line.split(' ')[1]}`, { key, method: line.split(' ')[0] })).error,
        ),
      );
    const keyWith = async (fields: object) => (await tollgate.createKey(fields, customer.accountId)).rawKey;

    expect(new Set(await errorsOf(stranger.rawKey, owned))).toEqual(new Set(['not_found']));
    expect((await stranger.callOrThrow('GET', '/webhook-deliveries')).deliveries).toEqual([]);
    const everything = [...owned, 'GET /webhook-endpoints', 'GET /webhook-endpoints/secret', 'GET /webhook-deliveries'];
    const testKey = await keyWith({ environment: 'test', scopes: SCOPES });
    expect(new Set(await errorsOf(testKey, everything))).toEqual(new Set(['test_mode_unavailable']));
    const reads = [`GET ${endpoint}`, `GET ${endpoint}/secret`, 'GET /webhook-endpoints/secret'];
    expect(await errorsOf(await keyWith({ scopes: ['webhooks.read'] }), reads)).toEqual([
      undefined,
      'insufficient_scope',
      'insufficient_scope',
    ]);
  });

  test('erasing an account leaves nothing of it, whatever arrives later', async () => {
    const customer = await newCustomer(tollgate, receiver);
    const { accountId, endpointId } = customer;
    await customer.attempted(await customer.send('a', { note: 'personal' }));
    expect(await dump(tollgate)).toContain('personal');
    await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
    await until(async () => !(await dump(tollgate)).includes(endpointId));
    const late = await emit(tollgate, 'key.leaked', accountId, { ...KEY, url: '', source: 'content' });
    const left = await until(async () => {
      const text = await dump(tollgate);
      return new RegExp(`<event_id>${late}`).test(text) && text;
    });
    expect(left).not.toContain('personal');
    // Only the tombstone remains.
    expect(left.split(accountId)).toHaveLength(2);
  });

  test('secrets are encrypted at rest, and outlive a rotation of TOLLGATE_SECRET', async () => {
    const customer = await newCustomer(tollgate, receiver);
    const body = { url: receiver.url, events: ['none'] };
    const add = () =>
      tollgate.call('/v1/webhook-endpoints', { key: customer.rawKey, body, headers: { 'idempotency-key': 'a' } });
    expect([(await add()).data.secret, (await add()).data.secret]).toEqual([customer.secret, undefined]);
    expect(await dump(tollgate)).not.toContain(customer.secret.slice(6));

    const [product] = tollgate.gateways;
    const restartWith = async (secret: string) => {
      await product.stop();
      product.env.TOLLGATE_SECRET = secret;
      await product.start();
    };
    await restartWith(`${'n'.repeat(32)},${tollgate.env.TOLLGATE_SECRET}`);
    await until(() => /"table":"secrets".*Sealed again/.test(tollgate.logs));
    await restartWith('n'.repeat(32));
    await customer.send();
    expect(verifications(await receiver.take(), customer.secret)).toEqual(YES);
  });
});
