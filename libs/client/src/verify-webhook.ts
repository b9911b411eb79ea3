import { createHmac, timingSafeEqual } from 'node:crypto';

export interface WebhookEvent<Data = Record<string, unknown>> {
  /** The same on every retry, so it is the key for dropping repeats. */
  id: string;
  type: string;
  /** When the event happened, as an ISO time. */
  timestamp: string;
  /** Only at the operator's own endpoints. */
  accountId?: string | null;
  data: Data;
}

export type WebhookErrorCode =
  | 'secret_invalid'
  | 'body_not_raw'
  | 'signature_missing'
  | 'signature_malformed'
  | 'signature_mismatch'
  | 'timestamp_out_of_range';

export class WebhookVerificationError extends Error {
  override readonly name = 'WebhookVerificationError';
  readonly code: WebhookErrorCode;

  constructor(code: WebhookErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** The headers of a fetch `Request`, or of Node's `IncomingMessage`. */
export type WebhookHeaders = { get(name: string): string | null } | Record<string, string | string[] | undefined>;

export interface VerifyOptions {
  /** How far the time of signing may be from now, either way. Defaults to 300. */
  toleranceSeconds?: number;
  now?: Date;
}

/** A parsed signature header, in the branded or the Standard Webhooks scheme. */
interface ParsedSignature {
  timestamp: string;
  signatures: string[];
  sign(secret: string, body: Uint8Array): string;
}

function hmac(key: string | Buffer, prefix: string, body: Uint8Array): Buffer {
  return createHmac('sha256', key).update(prefix).update(body).digest();
}

function valuesAfter(prefix: string, parts: string[]): string[] {
  return parts.flatMap((part) => (part.startsWith(prefix) ? [part.slice(prefix.length)] : []));
}

function parseBrandedSignature(header: string): ParsedSignature {
  const parts = header.split(',').map((part) => part.trim());
  const [timestamp = ''] = valuesAfter('t=', parts);
  return {
    timestamp,
    signatures: valuesAfter('v1=', parts),
    sign: (secret, body) => hmac(secret, `${timestamp}.`, body).toString('hex'),
  };
}

function parseStandardSignature(headers: WebhookHeaders): ParsedSignature | undefined {
  const read = (name: string): string =>
    String(
      (typeof headers.get === 'function'
        ? headers.get(name)
        : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1]) ?? '',
    );
  const [id, timestamp, header] = [read('webhook-id'), read('webhook-timestamp'), read('webhook-signature')];
  if (!header) return undefined;
  return {
    timestamp,
    signatures: valuesAfter('v1,', header.split(' ')),
    sign: (secret, body) =>
      hmac(Buffer.from(secret.slice('whsec_'.length), 'base64'), `${id}.${timestamp}.`, body).toString('base64'),
  };
}

function bytesOf(body: unknown): Uint8Array {
  if (typeof body === 'string') return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength);
  if (body instanceof ArrayBuffer) return new Uint8Array(body);
  throw new WebhookVerificationError(
    'body_not_raw',
    'The body must be the bytes or the text that arrived. Read it before any JSON parser does.',
  );
}

function safeEqual(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/**
 * Returns the event if one of the secrets signed this body a moment ago, and throws otherwise.
 * `signature` is the request's headers, or the value of its `<Brand>-Signature` header.
 */
export function verifyWebhook<Data = Record<string, unknown>>(
  body: string | Uint8Array | ArrayBuffer,
  signature: WebhookHeaders | string | null | undefined,
  secret: string | readonly string[] | undefined,
  { toleranceSeconds = 300, now = new Date() }: VerifyOptions = {},
): WebhookEvent<Data> {
  // An unset variable must never become an empty key, with which anyone could sign.
  const secrets = [secret ?? []].flat().map((one) => String(one).trim());
  if (secrets.length === 0 || !secrets.every((one) => /^whsec_[A-Za-z0-9+/]{32,}={0,2}$/.test(one))) {
    throw new WebhookVerificationError('secret_invalid', 'Give the signing secret whole. It starts with whsec_.');
  }
  const bytes = bytesOf(body);
  const parsed =
    signature && (typeof signature === 'string' ? parseBrandedSignature(signature) : parseStandardSignature(signature));
  if (!parsed) throw new WebhookVerificationError('signature_missing', 'The request has no signature header.');
  if (!/^\d{1,12}$/.test(parsed.timestamp) || parsed.signatures.length === 0) {
    throw new WebhookVerificationError('signature_malformed', 'The signature lacks its time or a v1 value.');
  }

  const expected = secrets.map((one) => parsed.sign(one, bytes));
  if (!expected.some((right) => parsed.signatures.some((given) => safeEqual(given, right)))) {
    throw new WebhookVerificationError(
      'signature_mismatch',
      "No signature matches. Check that the secret is this endpoint's, and that the body is unchanged.",
    );
  }
  const distance = Math.abs(Math.floor(now.getTime() / 1_000) - Number(parsed.timestamp));
  // Written so that a tolerance of NaN refuses.
  if (!(distance <= toleranceSeconds)) {
    throw new WebhookVerificationError(
      'timestamp_out_of_range',
      `It was signed ${distance} s from now, over the ${toleranceSeconds} s allowed. It is a replay, or a clock is wrong.`,
    );
  }
  return JSON.parse(new TextDecoder().decode(bytes)) as WebhookEvent<Data>;
}
