import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes, webcrypto } from 'node:crypto';
import { compactVerify, decodeProtectedHeader, SignJWT, type JWTPayload } from 'jose';

export interface DerivedKey {
  /** A fingerprint of the root secret. */
  id: string;
  bytes: Buffer;
}

/** The result of checking a JWT's signature. The caller must check the claims, including expiry. */
export type JwtVerification = { ok: true; claims: unknown } | { ok: false; reason: 'malformed' | 'signature' };

const IV_BYTES = 12;
const TAG_BYTES = 16;
const MIN_TOKEN_LENGTH = 100;
/**
 * Base64 decoders ignore padding, spaces and spare bits, so without this check one token would have many valid forms.
 */
const CANONICAL_SIGNATURE = /\.[\w-]{42}[AEIMQUYcgkosw048]$/;

function derive(root: string, purpose: string, length: number): Buffer {
  return Buffer.from(hkdfSync('sha256', root, 'tollgate', purpose, length));
}

/** Derives a key for each purpose from TOLLGATE_SECRET. The newest root signs and seals; all verify and open. */
export class Keyring {
  readonly #roots: readonly string[];
  readonly #derived = new Map<string, [DerivedKey, ...DerivedKey[]]>();
  readonly #imported = new WeakMap<DerivedKey, Promise<webcrypto.CryptoKey>>();

  constructor(roots: readonly string[]) {
    this.#roots = roots;
  }

  /** Newest first. A purpose is a constant in the code, never a user's text. */
  keys(purpose: string): [DerivedKey, ...DerivedKey[]] {
    const known = this.#derived.get(purpose);
    if (known) return known;
    const [newest, ...older] = this.#roots.map((root) => ({
      id: derive(root, 'id', 6).toString('base64url'),
      bytes: derive(root, `purpose:${purpose}`, 32),
    }));
    if (!newest) throw new Error('A keyring needs at least one secret');
    this.#derived.set(purpose, [newest, ...older]);
    return this.keys(purpose);
  }

  /** An HS256 JWT. `type` is both its `typ` and the purpose of its key. */
  async sign(type: string, claims: JWTPayload): Promise<string> {
    const [key] = this.keys(type);
    return new SignJWT(claims).setProtectedHeader({ alg: 'HS256', typ: type, kid: key.id }).sign(await this.#hmac(key));
  }

  async verify(type: string, token: string): Promise<JwtVerification> {
    const header = readJwtHeader(token);
    if (header?.typ !== type) return { ok: false, reason: 'malformed' };
    const key = this.keys(type).find(({ id }) => id === header.kid);
    if (!key || !CANONICAL_SIGNATURE.test(token)) return { ok: false, reason: 'signature' };
    try {
      const { payload } = await compactVerify(token, await this.#hmac(key), { algorithms: ['HS256'] });
      return { ok: true, claims: JSON.parse(Buffer.from(payload).toString()) };
    } catch {
      return { ok: false, reason: 'signature' };
    }
  }

  /** A keyed hash, for values too guessable for a plain one. It changes when the root secret does. */
  digest(purpose: string, text: string): string {
    return createHmac('sha256', this.keys(purpose)[0].bytes).update(text).digest('base64url');
  }

  /** AES-256-GCM. `owner` (an id) is authenticated too, so a sealed value cannot be moved to another row. */
  seal(purpose: string, text: string, owner = ''): string {
    const [key] = this.keys(purpose);
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv('aes-256-gcm', key.bytes, iv).setAAD(Buffer.from(owner));
    const sealed = Buffer.concat([iv, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()]);
    return `${key.id}.${sealed.toString('base64url')}`;
  }

  open(purpose: string, sealed: string, owner = ''): string {
    const [keyId, encoded = ''] = sealed.split('.');
    const key = this.keys(purpose).find(({ id }) => id === keyId);
    if (!key) throw new Error(`A stored ${purpose} was encrypted with a secret that is no longer in TOLLGATE_SECRET`);
    const bytes = Buffer.from(encoded, 'base64url');
    const decipher = createDecipheriv('aes-256-gcm', key.bytes, bytes.subarray(0, IV_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(Buffer.from(owner)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  }

  /**
   * The prefix of values encrypted with the newest secret. Others must be re-encrypted before an old secret is removed.
   */
  get sealedPrefix(): string {
    return `${this.keys('id')[0].id}.`;
  }

  #hmac(key: DerivedKey): Promise<webcrypto.CryptoKey> {
    const imported =
      this.#imported.get(key) ??
      webcrypto.subtle.importKey('raw', new Uint8Array(key.bytes), { name: 'HMAC', hash: 'SHA-256' }, false, [
        'sign',
        'verify',
      ]);
    this.#imported.set(key, imported);
    return imported;
  }
}

/** The unverified header of a JWT. A parse failure throws, which is slow, so text too short to be ours is skipped. */
export function readJwtHeader(token: string): { typ?: string; kid?: string } | undefined {
  try {
    return token.length >= MIN_TOKEN_LENGTH && token.split('.').length === 3 ? decodeProtectedHeader(token) : undefined;
  } catch {
    return undefined;
  }
}
