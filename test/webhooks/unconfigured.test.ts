import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Installation, startReceiver, until, type Receiver } from '@tollgate/testing';
import { simpleParser } from 'mailparser';
import { newCustomer, ROUTES } from './customer.ts';

let tollgate: Installation;
let receiver: Receiver;

beforeAll(async () => {
  receiver = await startReceiver();
  tollgate = await Installation.start({ config: { routes: ROUTES }, shape: 'embedded' });
});
afterAll(() => Promise.all([tollgate.close(), receiver.close()]));

test('by default loopback is refused: an address when it is saved, and a name on connecting', async () => {
  let connections = 0;
  receiver.server.on('connection', () => connections++);
  const at = (host: string) => ({ url: receiver.url.replace('127.0.0.1', host) });
  const customer = await newCustomer(tollgate, at('localhost'));
  for (const host of ['127.0.0.1', '127.1', '2130706433', '0x7f000001', '0177.0.0.1', '[::ffff:7f00:1]']) {
    const added = await customer.call('POST', '/webhook-endpoints', at(host));
    const changed = await customer.call('PATCH', `/webhook-endpoints/${customer.endpointId}`, at(host));
    for (const { json } of [added, changed]) expect(json.message).toMatch(/^url: is a private address/);
  }
  const { lastAttempt } = await customer.attempted(await customer.send());
  expect(lastAttempt).toMatchObject({ responseStatus: null, error: expect.stringContaining('allowPrivateNetworks') });
  expect(connections).toBe(0);
});

test('without SMTP_URL an embedded installation writes mail to a folder, and says so', async () => {
  const accountId = await tollgate.createAccount({ email: 'owner@example.com' });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' });
  const file = await until(() => /"file":"([^"]+)".*SMTP_URL is not set/.exec(tollgate.logs)?.[1]);
  expect(readdirSync(join(tollgate.dataDir, 'mail'))).toHaveLength(2);
  expect(readFileSync(file, 'utf8')).toMatch(/^To: owner@example.com\nSubject: Your account is suspended\n/);
  expect((await simpleParser(readFileSync(file.replace(/txt$/, 'eml')))).html).toContain('Your account is suspended');
  expect(statSync(file).mode & 0o077).toBe(0);
});
