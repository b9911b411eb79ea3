import { expect, test } from '@jest/globals';
import { isPermanentRejection } from './smtp-errors.ts';

const isPermanent = (command: string, response: string) =>
  isPermanentRejection(Object.assign(new Error(response), { command, response, responseCode: parseInt(response) }));

test.each([
  ['MAIL FROM', '550 No'],
  ['AUTH PLAIN', '535 5.7.8 Bad credentials'],
  ['RCPT TO', '451 4.3.0 Try later'],
  ['RCPT TO', '530 Must issue STARTTLS first'],
  ['RCPT TO', '553 5.7.1 <api@shop.example>: Sender address rejected: not owned by user shop'],
  ['RCPT TO', '553 <api@shop.example>: Sender address rejected: not logged in'],
  ['RCPT TO', '550 5.1.0 <api@shop.example>: Sender address rejected: User unknown'],
  ['RCPT TO', '553 5.1.8 <api@shop.example>: Domain not found'],
  ['RCPT TO', '554 5.7.1 <ada@example.com>: Relay access denied'],
  ['RCPT TO', '554 5.7.1 <ada@example.com>: Recipient address rejected: Access denied'],
  ['RCPT TO', '550 relay not permitted'],
  ['RCPT TO', '550-Verification failed for <api@shop.example>\n550 Sender verify failed'],
  ['RCPT TO', '504 5.5.2 <box>: Helo command rejected: need fully-qualified hostname'],
  ['DATA', '554 Message rejected: Email address is not verified.'],
  ['DATA', '550 The from address does not match a verified Sender Identity.'],
  ['DATA', '554 5.2.252 SendAsDenied'],
  ['DATA', '550 5.4.5 Daily limit exceeded'],
])('%s answered by %j is retried', (command, response) => {
  expect(isPermanent(command, response)).toBe(false);
});

test.each([
  ['RCPT TO', '550 No such user'],
  ['RCPT TO', '550 <sender@example.com> is not here'],
  ['RCPT TO', '550 5.1.1 <ada@example.com>: Recipient address rejected: User unknown in relay recipient table'],
  ['RCPT TO', '553 5.1.3 Bad address syntax'],
  ['RCPT TO', '552 5.2.2 Mailbox full'],
  ['DATA', '552 5.3.4 Message too big'],
  ['DATA', '554 5.7.1 This looks like spam'],
])('%s answered by %j is final', (command, response) => {
  expect(isPermanent(command, response)).toBe(true);
});

test('a connection that fails is retried', () => {
  expect(isPermanentRejection(new Error('connect ECONNREFUSED'))).toBe(false);
});
