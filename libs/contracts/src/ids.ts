import { randomInt } from 'node:crypto';
import { z } from 'zod';

export const BASE62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

export function randomBase62(length: number): string {
  let text = '';
  while (text.length < length) text += BASE62.charAt(randomInt(62));
  return text;
}

export function toBase62(value: number, length: number): string {
  let text = '';
  for (let rest = value; text.length < length; rest = Math.floor(rest / 62)) text = BASE62.charAt(rest % 62) + text;
  return text;
}

let lastTick = 0;

/** Ids sort by age (under the "C" collation), so an id is its own paging cursor and indexes grow at one end. */
export function newId(kind: string): string {
  lastTick = Math.max(lastTick + 1, Date.now() * 1_000);
  return `${kind}_${toBase62(lastTick, 9)}${randomBase62(13)}`;
}

/** Only such text may become part of a Redis key or a NATS subject. */
export const ID_PATTERN = /^[a-z]{2,12}_[0-9A-Za-z]{1,40}$/;
export const id = z.string().regex(ID_PATTERN, 'must be an id');
