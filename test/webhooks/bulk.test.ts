import { describe, expect, test } from '@jest/globals';
import {
  ALLOW_LOOPBACK,
  Installation,
  queryOnce,
  startMailbox,
  startReceiver,
  until,
  type InstallationOptions,
} from '@tollgate/testing';
import { newCustomer, ROUTES } from './customer.ts';

const ACCOUNTS = 3_000;
const csv = (accounts: number, expiresAt = '2099-01-01') =>
  [
    'email,key,expires_at',
    ...Array.from({ length: accounts }, (_, n) => `c${n}@example.com,legacy-key-number-${n},${expiresAt}`),
  ].join('\n');

async function withInstallation(options: Partial<InstallationOptions>, work) {
  const [receiver, mailbox] = await Promise.all([startReceiver(), startMailbox()]);
  const config = { routes: ROUTES, webhooks: { ...ALLOW_LOOPBACK, timeout: '30s' } };
  const tollgate = await Installation.start({ config, env: { SMTP_URL: mailbox.url }, ...options });
  const count = async (from: string): Promise<number> =>
    (await queryOnce(tollgate.env.DATABASE_URL!, `SELECT count(*)::int FROM ${from}`))[0].count;
  try {
    await work({ tollgate, receiver, mailbox, count });
  } finally {
    await Promise.all([tollgate.close(), receiver.close(), mailbox.close()]);
  }
}

describe.each(['single', 'replicas'] as const)('after an import, in the shape %s', (shape) => {
  test("another account's webhook and mail overtake its events, and an erasure takes its own along", () =>
    withInstallation({ shape }, async ({ tollgate, receiver, mailbox, count }) => {
      const { accountId, email } = await newCustomer(tollgate, receiver);
      await tollgate.adminOrThrow('POST', '/key-imports', csv(ACCOUNTS));
      await until(async () => (await count('billing.accounts')) > 200);
      await tollgate.createKey({}, accountId);
      await tollgate.call('/dashboard/api/links', { body: { email } });
      await Promise.all([receiver.take('key.created'), mailbox.take(email)]);
      expect(await count('webhooks.handled_events')).toBeLessThan(ACCOUNTS / 2);
      // Most have not reached the bus, so a consumer of the previous release has no queue either.
      expect(await count('keys.bulk_outbox')).toBeGreaterThan(ACCOUNTS / 3);

      const last = (await tollgate.adminOrThrow('GET', `/accounts?email=c${ACCOUNTS - 1}@example.com`)).accounts[0];
      await tollgate.adminOrThrow('DELETE', `/accounts/${last.accountId}`);
      expect(await count(`keys.bulk_outbox WHERE event::text LIKE '%${last.email}%'`)).toBe(0);
    }));
});

test("every bulk event arrives, but its webhook and its mail wait for everyone else's", () =>
  withInstallation({ shape: 'replicas' }, async ({ tollgate, receiver, mailbox, count }) => {
    const accounts = 150;
    const other = await tollgate.createAccount({ email: 'other@example.com' });
    await tollgate.adminOrThrow('POST', '/webhook-endpoints', { url: receiver.url, events: ['account.*'] });
    const stall = Promise.withResolvers<void>();
    mailbox.stalledUntil = stall.promise;
    receiver.answer = (response) => void stall.promise.then(() => response.end());
    try {
      const expiresAt = new Date(tollgate.now() + 15 * 86_400_000).toISOString();
      await tollgate.adminOrThrow('POST', '/key-imports', csv(accounts, expiresAt));
      await tollgate.advanceClock(2 * 86_400_000);
      await until(async () => (await count('webhooks.mails')) === accounts);
      await tollgate.adminOrThrow('POST', `/accounts/${other}/suspensions`, { reason: 'support' });
      await until(async () => (await count('webhooks.mails')) === accounts + 1);
      const { deliveries } = await tollgate.adminOrThrow(
        'GET',
        '/webhook-deliveries?eventType=account.created&limit=1',
      );
      expect(Date.parse(deliveries[0].nextAttemptAt)).toBeLessThan(tollgate.now() + 60_000);
    } finally {
      stall.resolve();
    }
    const [webhook, mail] = await Promise.all([receiver.take('account.suspended'), mailbox.take('other@example.com')]);
    expect(receiver.received.indexOf(webhook)).toBeLessThan(20);
    expect(mailbox.mails.indexOf(mail)).toBeLessThan(10);
    await until(() => new Set(receiver.received.map(({ event }) => event.id)).size === accounts + 1);
    await until(() => mailbox.mails.length === accounts + 1, { timeout: 60_000 });
  }));
