import { balanceOf, type Account } from '../accounts/account.ts';

export const ENTRY_KINDS = ['top_up', 'adjustment', 'usage', 'refund', 'dispute', 'write_off'] as const;

export interface Movement {
  kind: (typeof ENTRY_KINDS)[number];
  /** Positive adds to the balance. */
  amountMinor: number;
  reference?: string | null;
  note?: string | null;
}

export interface Posting extends Movement {
  accountId: string;
  /** After this entry. */
  balanceMinor: number;
}

export interface Posted {
  account: Account;
  postings: Posting[];
}

/** At any moment an account can have one open and one sealed usage batch in Redis. */
export const BATCHES_IN_FLIGHT = 2;

/** Writes one ledger entry for all usage since the last one. The balance already includes that usage. */
export function postUsage(account: Account): Posted {
  const { accountId, spentMinor, postedMinor } = account;
  const amountMinor = postedMinor - spentMinor;
  return {
    account: { ...account, postedMinor: spentMinor },
    postings: amountMinor === 0 ? [] : [{ accountId, kind: 'usage', amountMinor, balanceMinor: balanceOf(account) }],
  };
}

/** Usage is posted first, so that each entry's balance is the sum of the entries up to it. */
export function postFunds(before: Account, movement: Movement): Posted {
  const usage = postUsage(before);
  const account: Account = {
    ...usage.account,
    fundedMinor: before.fundedMinor + movement.amountMinor,
    batchesOwed: movement.amountMinor < 0 ? BATCHES_IN_FLIGHT : before.batchesOwed,
  };
  const posting = { ...movement, accountId: account.accountId, balanceMinor: balanceOf(account) };
  return { account, postings: [...usage.postings, posting] };
}
