import { randomBytes } from 'node:crypto';

const IDS_AT_ONCE = 256;
const ID_LENGTH = 32;

let pool = '';
let used = 0;

/** 128 random bits in hex, which is also the form of a trace id. They are drawn in bulk. */
export function newRequestId(): string {
  if (used === pool.length) [pool, used] = [randomBytes((IDS_AT_ONCE * ID_LENGTH) / 2).toString('hex'), 0];
  return pool.slice(used, (used += ID_LENGTH));
}
