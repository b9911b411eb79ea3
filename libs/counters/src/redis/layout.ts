// The keys of an account, under tg:{accountId}:
//   state           Hash: the cache versions "account" and "billing", the running totals, and r:<bucket> for each
//                   persistent bucket. They share a key so that they are lost together or not at all.
//                   Also "rounding", the millionths by which "spent" is rounded up, and the mark "metered" while
//                   there may be holds or a metered batch.
//   v:<subject>     The cache version of a credential
//   r:<bucket>      A bucket's level, and the time of its last update
//   open, sealed    Hashes: usage batches
//   open:metered, sealed:metered  The same for metered usage, whose fields metered-usage.ts lists
//   x|<budget>      What PostgreSQL has counted of a budget
//   holds           Hash: see lua/holds.lua
//   added:<sender>  The sequence number of the last usage that a gateway delivered
// lua/prelude.lua repeats the names below.

export function accountPrefix(accountId: string): string {
  return `tg:{${accountId}}:`;
}

/** The set of accounts that have a flat usage batch. */
export const PENDING_KEY = 'tg:pending';

/** Ends the keys of metered batches, and that of their own set of pending accounts. */
export const METERED = ':metered';
