import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { MAIL_LINK } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { Installation, startMailbox, type Mailbox } from '@tollgate/testing';
import { emit } from './events.ts';

let tollgate: Installation;
let mailbox: Mailbox;

beforeAll(async () => {
  mailbox = await startMailbox();
  tollgate = await Installation.start({
    config: { routes: [{ path: '/', upstream: 'http://127.0.0.1:1' }] },
    env: { SMTP_URL: mailbox.url },
  });
});
afterAll(() => Promise.all([tollgate.close(), mailbox.close()]));

test('a link reaches the mailbox whole', async () => {
  const link = `https://api.example.com/dashboard/sign-in#token=${'a'.repeat(200)}&b=1`;
  const sealedLink = new Keyring([tollgate.env.TOLLGATE_SECRET!]).seal(MAIL_LINK, link);
  const expiresAt = new Date(tollgate.now() + 900_000).toISOString();
  const data = { kind: 'sign_in', to: 'a@example.com', accountName: 'Acme', sealedLink, expiresAt };
  await emit(tollgate, 'mail.link_requested', await tollgate.createAccount(), data);
  expect(await mailbox.takeLink('a@example.com')).toBe(link);
});
