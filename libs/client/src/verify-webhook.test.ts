import { createHmac } from 'node:crypto';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Webhook } from 'standardwebhooks';
import { verifyWebhook, WebhookVerificationError } from './verify-webhook.ts';

const SECRET = `whsec_${Buffer.alloc(32, 1).toString('base64')}`;
const OTHER = `whsec_${Buffer.alloc(32, 2).toString('base64')}`;
const T = 1_800_000_000;
const now = new Date(T * 1_000);
const BODY = '{"id":"evt_1","type":"a.b","timestamp":"2027-01-15T08:00:00.000Z","data":{"name":"Zoë 東京"}}';

const hex = (secret = SECRET, t = T) => createHmac('sha256', secret).update(`${t}.${BODY}`).digest('hex');
const standard = {
  'Webhook-Id': 'evt_1',
  'Webhook-Timestamp': String(T),
  'Webhook-Signature': `v1a,AAAA ${new Webhook(OTHER).sign('evt_1', now, BODY)} ${new Webhook(SECRET).sign('evt_1', now, BODY)}`,
};

function verdict(...[body, signature, secret, options]: Parameters<typeof verifyWebhook>) {
  try {
    return verifyWebhook(body, signature, secret, { now, ...options }).id;
  } catch (error) {
    if (error instanceof WebhookVerificationError) return error.code;
    throw error;
  }
}

test('any one of several signatures and several secrets is enough', () => {
  expect(verifyWebhook(BODY, `t=${T},v1=${hex(OTHER)}, v1=${hex()}`, SECRET, { now })).toEqual(JSON.parse(BODY));
  expect(verdict(Buffer.from(BODY), `t=${T},v1=${hex()}`, [OTHER, `${SECRET}\n`])).toBe('evt_1');
  expect(verdict(BODY, standard, SECRET)).toBe('evt_1');
  expect(verdict(BODY, new Headers(standard), OTHER)).toBe('evt_1');
});

test('the tolerance is 300 s either way', () => {
  const at = (offset: number, options = {}) =>
    verdict(BODY, `t=${T + offset},v1=${hex(SECRET, T + offset)}`, SECRET, options);
  expect([at(-300), at(300), at(-301, { toleranceSeconds: 400 })]).toEqual(['evt_1', 'evt_1', 'evt_1']);
  expect([at(-301), at(301), at(0, { toleranceSeconds: NaN })]).toEqual(Array(3).fill('timestamp_out_of_range'));
});

test('each mistake has its own error', () => {
  const header = `t=${T},v1=${hex()}`;
  expect(verdict(JSON.parse(BODY), header, SECRET)).toBe('body_not_raw');
  for (const secret of [undefined, '', 'whsec_', [], SECRET.slice(6)]) {
    expect(verdict(BODY, `t=${T},v1=${hex('')}`, secret)).toBe('secret_invalid');
  }
  for (const none of [undefined, null, '', {}]) expect(verdict(BODY, none, SECRET)).toBe('signature_missing');
  for (const bad of [`v1=${hex()}`, `t=${T}`, `t=soon,v1=${hex()}`, `t=${T},v0=${hex()}`]) {
    expect(verdict(BODY, bad, SECRET)).toBe('signature_malformed');
  }
  expect(verdict(BODY, header, OTHER)).toBe('signature_mismatch');
  expect(verdict(BODY, `t=${T + 1},v1=${hex()}`, SECRET)).toBe('signature_mismatch');
  expect(verdict(BODY, { ...standard, 'Webhook-Id': 'evt_2' }, SECRET)).toBe('signature_mismatch');
});

test('no changed byte and no made-up signature passes', () => {
  const change = [fc.nat(Buffer.byteLength(BODY) - 1), fc.integer({ min: 1, max: 255 })] as const;
  fc.assert(
    fc.property(...change, fc.string({ unit: 'binary', maxLength: 70, size: 'max' }), (index, mask, junk) => {
      const body = Buffer.from(BODY);
      body[index] ^= mask;
      expect(verdict(body, `t=${T},v1=${hex()}`, SECRET)).toBe('signature_mismatch');
      expect(verdict(body, standard, SECRET)).toBe('signature_mismatch');
      expect(verdict(BODY, `t=${T},v1=${junk}`, SECRET)).toBe('signature_mismatch');
    }),
    { seed: 1 },
  );
});
