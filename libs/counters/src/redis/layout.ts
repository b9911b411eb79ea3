// Under tg:{accountId}:
//   state        hash: the stamps "account" and "billing", and the running totals. They are lost together or not at all.
//                Also r:<bucket> for the lasting buckets.
//   v:<subject>  the stamp of a credential
//   r:<bucket>   a bucket's level, and the time it was read
//   open, sealed hashes: usage batches
//   added:<from> the last parcel of usage that a gateway added
import { OPENED_FIELD } from '../usage.ts';

export function accountPrefix(accountId: string): string {
  return `tg:{${accountId}}:`;
}

/** The accounts that have a batch. */
export const PENDING_KEY = 'tg:pending';

export const STAMP_SECONDS = 7 * 86_400;
export const STATE_SECONDS = 40 * 86_400;

/**
 * Every script starts with this. ARGV[1] is a nonce, and ARGV[2] is "1" in a cluster, where the set of pending
 * accounts lies in another slot and the client keeps it instead.
 */
export const PRELUDE = `
local call, nonce, clustered = redis.call, ARGV[1], ARGV[2] == '1'
local opened = {}
local function prefixOf(account)
  return 'tg:{' .. account .. '}:'
end
local function clock()
  local time = call('TIME')
  return time[1] * 1000 + time[2] / 1000
end
-- Redis would format a number itself, far more slowly.
local function whole(number)
  return number == 1 and '1' or ('%d'):format(number)
end
local openedAt
local function nameBatch(account, open)
  if call('HSETNX', open, 'id', nonce) == 0 then return end
  openedAt = openedAt or ('%.3f'):format(clock())
  call('HSET', open, '${OPENED_FIELD}', openedAt)
  if clustered then opened[#opened + 1] = account else call('SADD', '${PENDING_KEY}', account) end
end
local function amount(key, field)
  return tonumber(call('HGET', key, field)) or 0
end
`;
