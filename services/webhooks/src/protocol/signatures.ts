import { createHmac } from 'node:crypto';

export interface SignatureInput {
  brand: string;
  eventId: string;
  eventType: string;
  body: Buffer;
  /** Newest first. Each adds a signature. */
  secrets: string[];
  now: number;
}

/** Signs in two schemes. `<Brand>-Signature` uses the secret's text as its key, and Standard Webhooks its decoded bytes. */
export function signedHeaders({
  brand,
  eventId,
  eventType,
  body,
  secrets,
  now,
}: SignatureInput): Record<string, string> {
  const timestamp = Math.floor(now / 1_000);
  const sign = (key: string | Buffer, prefix: string, encoding: 'hex' | 'base64'): string =>
    createHmac('sha256', key).update(prefix).update(body).digest(encoding);
  const branded = secrets.map((secret) => `v1=${sign(secret, `${timestamp}.`, 'hex')}`);
  const standard = secrets
    .map((secret) => Buffer.from(secret.slice('whsec_'.length), 'base64'))
    .map((key) => `v1,${sign(key, `${eventId}.${timestamp}.`, 'base64')}`);
  return {
    'Content-Type': 'application/json',
    'User-Agent': `${brand}-Webhooks/1`,
    [`${brand}-Signature`]: `t=${timestamp},${branded.join(',')}`,
    [`${brand}-Event`]: eventType,
    [`${brand}-Delivery`]: eventId,
    'webhook-id': eventId,
    'webhook-timestamp': String(timestamp),
    'webhook-signature': standard.join(' '),
  };
}
