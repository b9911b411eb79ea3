// The keys of an account, under tg:{accountId}:
//   state           Hash: the cache versions "account" and "billing", the running totals, and r:<bucket> for each
//                   persistent bucket. They share a key so that they are lost together or not at all.
//   v:<subject>     The cache version of a credential
//   r:<bucket>      A bucket's level, and the time of its last update
//   open, sealed    Hashes: usage batches
//   added:<sender>  The sequence number of the last usage that a gateway delivered
// lua/prelude.lua repeats the two names below.

export function accountPrefix(accountId: string): string {
  return `tg:{${accountId}}:`;
}

/** The set of accounts that have a usage batch. */
export const PENDING_KEY = 'tg:pending';
