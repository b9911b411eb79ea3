import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { email, mailboxOf } from './email.ts';

test.each([
  'r&d@shop.example',
  "o'neil+tag@shop.example",
  'a/b=c#$%*!?^`{|}~@shop.example',
  'dots..at.the.end.@mobile.example',
  '"ada, lovelace"@shop.example',
  'zoë@shop.example',
  '用户@xn--fsqu00a.xn--fiqs8s',
])('%s is taken as it is', (address) => {
  expect(email.parse(address)).toBe(address);
});

test('a mailbox has one spelling', () => {
  const spellings = [' Zoë@München.example', 'zoe\u0308@xn--mnchen-3ya.example'];
  expect(spellings.map((text) => email.parse(text))).toEqual(Array(2).fill('zoë@xn--mnchen-3ya.example'));
  expect(email.parse('"R&D"@shop.example')).toBe('r&d@shop.example');
  expect(email.parse('J\u030c@shop.example')).toBe(email.parse('\u01f0@shop.example'));
});

test.each([
  ...['', 'ada', '@shop.example', 'ada@', 'ada@shop', 'ada@shop..example', 'ada@10.0.0.1', 'ada@[10.0.0.1]'],
  ...[
    'a b@shop.example',
    'a@b@shop.example',
    'a@shop.example,b@shop.example',
    'Ada <ada@shop.example>',
    '.a@b.example',
  ],
  ...['a\r\nbcc:@shop.example', '"a\r\n"@shop.example', '"a>"@shop.example', 'a\u200b@shop.example', 'a@ü.example/x'],
  `${'a'.repeat(250)}@shop.example`,
  `${'İ'.repeat(200)}@shop.example`,
])('%j is refused', (address) => {
  expect(email.safeParse(address).success).toBe(false);
});

test('whatever the previous release stored is still taken, unchanged', () => {
  const part = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(part("a0_'+-."), part('a0-.'), (local, domain) => {
      const address = `${local}@${domain}.example`;
      fc.pre(z.email().safeParse(address).success);
      expect(email.parse(address)).toBe(address);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['Ada+one+two@Example.com', 'ada@example.com'],
  ['"ada+one"@example.com', 'ada@example.com'],
  ['a.da@example.com', 'a.da@example.com'],
  ['A.da+x@googlemail.com', 'ada@gmail.com'],
  ['+123@example.com', '+123@example.com'],
])('%s reaches the mailbox %s', (address, mailbox) => expect(mailboxOf(email.parse(address))).toBe(mailbox));
