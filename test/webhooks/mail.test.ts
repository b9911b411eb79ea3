import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { MAIL_LINK } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { Installation, queryOnce, startMailbox, until, type AnyJson, type Mailbox } from '@tollgate/testing';
import { ROUTES } from './customer.ts';
import { dump, emit, KEY } from './events.ts';

const LINK = `https://api.example.com/dashboard/sign-in#token=${'s3cret'.repeat(30)}&b=1`;
const TIME = '2030-01-31T12:00:00Z';

let tollgate: Installation;
let mailbox: Mailbox;
let accountId: string;

beforeAll(async () => {
  mailbox = await startMailbox();
  tollgate = await Installation.start({
    config: { brand: 'Acme', routes: ROUTES, mail: { from: 'api@example.com', replyTo: 'help@example.com' } },
    env: { SMTP_URL: mailbox.url },
  });
  accountId = await tollgate.createAccount({ email: 'owner@example.com', securityEmail: 'security@example.com' });
});
afterAll(() => Promise.all([tollgate.close(), mailbox.close()]));

function requestLink(to: string, fields: object = {}) {
  const sealedLink = new Keyring([tollgate.env.TOLLGATE_SECRET!]).seal(MAIL_LINK, LINK);
  const expiresAt = new Date(tollgate.now() + 900_000).toISOString();
  return emit(tollgate, 'mail.link_requested', accountId, {
    kind: 'sign_in',
    to,
    accountName: 'Shop',
    sealedLink,
    expiresAt,
    ...fields,
  });
}

const failedOnce = (to: string) =>
  until(
    async () =>
      (
        await queryOnce(
          tollgate.env.DATABASE_URL!,
          'SELECT FROM webhooks.mails WHERE recipient = $1 AND attempts > 0',
          [to],
        )
      ).length,
  );
const deadLetters = async (): Promise<AnyJson[]> => (await tollgate.adminOrThrow('GET', '/dead-letters')).deadLetters;

test('each kind of link arrives whole, in text and HTML, under the brand', async () => {
  const subjects = {
    first_key: 'Your Acme API key is ready',
    sign_in: 'Sign in to Acme',
    invitation: 'You are invited to Acme',
  };
  for (const [kind, subject] of Object.entries(subjects)) {
    await requestLink('person@example.com', { kind });
    const mail = await mailbox.take('person@example.com');
    expect(mail).toMatchObject({
      subject,
      link: LINK,
      headers: { from: 'Acme <api@example.com>', 'reply-to': 'help@example.com' },
    });
    expect(mail.html).toContain(`href="${LINK.replace('&', '&#38;')}"`);
  }
});

test('each notification says what happened, to the right person', async () => {
  const subscription = {
    subscriptionId: 'sub_1',
    plan: 'pro',
    status: 'past_due',
    invoiceUrl: 'https://pay.example.com/1',
  };
  const dunning = { ...subscription, amountDueMinor: 123_450, currency: 'usd', nextAttemptAt: TIME, suspendsAt: TIME };
  const quota = { used: 800, limit: 1_000, resetsAt: TIME };
  const cases: [string, object, RegExp, string, string?][] = [
    ['subscription.trial_ending', { ...subscription, trialEndsAt: TIME }, /trial ends/, '31 January 2030 at 12:00 UTC'],
    ['subscription.payment_failed', { ...dunning, attempt: 1, attemptsLeft: 4 }, /attempt 1/, '1,234.50 USD'],
    ['subscription.payment_failed', { ...dunning, attempt: 4, attemptsLeft: 1 }, /attempt 4/, 'after 1 more failure,'],
    ['subscription.suspended', subscription, /keys are suspended/, 'https://pay.example.com/1'],
    ['subscription.restored', subscription, /restored/, 'no longer suspended'],
    ['subscription.canceled', { ...subscription, keysRevoked: true }, /ended/, 'have been revoked'],
    ['key.expiring', { ...KEY, expiresAt: TIME, daysLeft: 7 }, /in 7 days/, '“CI” (sk_live_abc…wxyz)'],
    [
      'key.leaked',
      { ...KEY, url: 'https://code.example.com/a', source: 'commit' },
      /leaked/,
      'https://code.example.com/a',
      'security',
    ],
    [
      'key.abuse_detected',
      { ...KEY, rule: 'networks', detail: '90 networks', action: 'notify' },
      /unusual/,
      '90 networks',
      'security',
    ],
    ['credits.low', { balanceMinor: 500, currency: 'jpy' }, /balance is low/, '500 JPY'],
    ['credits.exhausted', { balanceMinor: 0, currency: 'ngn' }, /run out/, '0.00 NGN'],
    ['quota.warning', quota, /nearly/, '800 of 1,000 calls'],
    ['quota.exceeded', { ...quota, used: 1_000 }, /is used up/, '1,000 of 1,000 calls'],
  ];
  for (const [type, data] of cases) await emit(tollgate, type, accountId, data);
  for (const [, , subject, words, to = 'owner'] of cases) {
    const { text, html } = await mailbox.take(`${to}@example.com`, subject);
    for (const part of [text, html]) expect(part).toContain(words);
  }
});

test('names stay text', async () => {
  const name = '<a href="https://evil.example">Zoë</a> & $& {{x}}';
  const id = await tollgate.createAccount({ name, email: 'named@example.com' });
  await tollgate.adminOrThrow('POST', `/accounts/${id}/suspensions`, { reason: 'support' });
  await tollgate.adminOrThrow('DELETE', `/accounts/${id}/suspensions/support`);
  await requestLink('named@example.com', {
    accountName: `${name}\r\nBcc: other@example.com\r\n.\r\nhttps://evil.example`,
  });
  for (const subject of [/is suspended/, /is restored/, /Sign in/]) {
    const mail = await mailbox.take('named@example.com', subject);
    expect(mail.text).toContain(name);
    expect(mail.html.match(/<a /g)).toHaveLength(1);
    expect(mail.link).not.toContain('evil');
    expect(mail.to).toEqual(['named@example.com']);
  }
});

test("one account's flood of notifications does not hold up another's", async () => {
  const [flooded, quiet] = await Promise.all(
    ['flooded', 'quiet'].map((name) => tollgate.createAccount({ email: `${name}@example.com` })),
  );
  const queued = (id: string, count: number) =>
    until(async () => {
      const sql = 'SELECT FROM webhooks.mails WHERE account_id = $1';
      return (await queryOnce(tollgate.env.DATABASE_URL!, sql, [id])).length === count;
    });
  const stall = Promise.withResolvers<void>();
  mailbox.stalledUntil = stall.promise;
  const before = mailbox.mails.length;
  try {
    for (let i = 0; i < 10; i++) {
      await tollgate.adminOrThrow('POST', `/accounts/${flooded}/suspensions`, { reason: 'support' });
      await tollgate.adminOrThrow('DELETE', `/accounts/${flooded}/suspensions/support`);
    }
    await queued(flooded, 20);
    await tollgate.adminOrThrow('POST', `/accounts/${quiet}/suspensions`, { reason: 'support' });
    await queued(quiet, 1);
  } finally {
    stall.resolve();
  }
  const mail = await mailbox.take('quiet@example.com');
  // Five are sent at a time, and it is among the five after those that were under way.
  expect(mailbox.mails.indexOf(mail) - before).toBeLessThan(10);
  await until(() => mailbox.to('flooded@example.com').length === 20);
});

test('mail waits out an outage of the server, encrypted, and arrives once', async () => {
  await mailbox.close();
  await requestLink('patient@example.com');
  await failedOnce('patient@example.com');
  expect((await dump(tollgate)) + tollgate.logs).not.toContain('s3cret');
  await mailbox.start();
  expect(await mailbox.takeLink('patient@example.com')).toBe(LINK);
  await until(async () => !(await dump(tollgate)).includes('patient@example.com'));
  expect(mailbox.to('patient@example.com')).toHaveLength(1);
});

test('a 4xx is tried again, and a 5xx is a dead letter that can be replayed', async () => {
  mailbox.refusals.set('later@example.com', 451).set('never@example.com', 550);
  await Promise.all([requestLink('later@example.com'), requestLink('never@example.com')]);
  await Promise.all([failedOnce('later@example.com'), failedOnce('never@example.com')]);
  const listed = await deadLetters();
  expect(listed).toMatchObject([{ source: 'mail', type: 'sign_in', accountId, error: expect.stringContaining('550') }]);
  const path = `/dead-letters/${listed[0].deadLetterId}`;
  expect((await tollgate.adminOrThrow('GET', path)).data).toEqual({ to: 'never@example.com' });

  mailbox.refusals.clear();
  await tollgate.adminOrThrow('POST', `${path}/replay`);
  await Promise.all([mailbox.take('later@example.com'), mailbox.take('never@example.com')]);
  expect(await deadLetters()).toEqual([]);
});

test('a sender that is refused only at RCPT TO is tried again', async () => {
  mailbox.refusals.set('buyer@example.com', '553 5.7.1 <api@example.com>: Sender address rejected: not owned by user');
  await requestLink('buyer@example.com');
  await failedOnce('buyer@example.com');
  expect(await deadLetters()).toEqual([]);
  mailbox.refusals.clear();
  expect(await mailbox.takeLink('buyer@example.com')).toBe(LINK);
});

test('a link that expired on the way is not sent', async () => {
  await requestLink('late@example.com', { expiresAt: '2020-01-01T00:00:00Z' });
  const deadLetter = await until(async () => (await deadLetters())[0]);
  expect(deadLetter.error).toMatch(/expired/);
  expect(mailbox.to('late@example.com')).toEqual([]);
  await tollgate.adminOrThrow('DELETE', `/dead-letters/${deadLetter.deadLetterId}`);
  expect(await deadLetters()).toEqual([]);
});
