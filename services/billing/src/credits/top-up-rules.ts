import type { Payment } from '../stripe/objects.ts';
import type { Movement } from './postings.ts';

/** The amounts that one top-up has added to the ledger, and had reversed. */
export interface TopUp {
  creditedMinor: number;
  refundedMinor: number;
  disputedMinor: number;
}

export const NOTHING_CREDITED: TopUp = { creditedMinor: 0, refundedMinor: 0, disputedMinor: 0 };

/** Tax and discounts make the payment differ from the credit, so a refund reverses the same fraction of the credit. */
export function expectedTopUp(creditedMinor: number, payment: Payment | undefined): TopUp {
  if (!payment || payment.amount <= 0) return { ...NOTHING_CREDITED, creditedMinor };
  const share = (part: number): number =>
    Number((BigInt(creditedMinor) * BigInt(Math.min(part, payment.amount))) / BigInt(payment.amount));
  const refundedMinor = share(payment.refunded);
  return { creditedMinor, refundedMinor, disputedMinor: share(payment.refunded + payment.disputed) - refundedMinor };
}

/** A dispute that is won, or a refund that fails, gives the credit back. */
export function movementsBetween(posted: TopUp, owed: TopUp): Movement[] {
  const movements: Movement[] = [
    { kind: 'top_up', amountMinor: owed.creditedMinor - posted.creditedMinor },
    { kind: 'refund', amountMinor: posted.refundedMinor - owed.refundedMinor },
    { kind: 'dispute', amountMinor: posted.disputedMinor - owed.disputedMinor },
  ];
  return movements.filter(({ amountMinor }) => amountMinor !== 0);
}
