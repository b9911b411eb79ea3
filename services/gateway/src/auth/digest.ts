import { hash, timingSafeEqual } from 'node:crypto';

/** A SHA-256 as 32 Latin-1 characters, which is far cheaper to make and to keep than a Buffer. */
export type Digest = string;

const LENGTH = 32;
const scratch = Buffer.alloc(LENGTH * 2);
const [left, right] = [scratch.subarray(0, LENGTH), scratch.subarray(LENGTH)];

export function digestOf(secret: string): Digest {
  return hash('sha256', secret, 'binary');
}

export function bytesOf(digest: Digest): Buffer {
  return Buffer.from(digest, 'latin1');
}

export function isSameDigest(one: Digest, other: Digest): boolean {
  if (one.length !== LENGTH || other.length !== LENGTH) return false;
  left.write(one, 'latin1');
  right.write(other, 'latin1');
  return timingSafeEqual(left, right);
}
