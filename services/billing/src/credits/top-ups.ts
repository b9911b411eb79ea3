import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { balanceOf, creditsPlanNamed, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import type { Alert } from '../event-log/alerts.ts';
import type { Payment, Session, StripeCustomerState } from '../stripe/objects.ts';
import { LedgerStore } from './ledger.store.ts';
import { Ledger } from './ledger.ts';
import { movementsBetween, NOTHING_CREDITED, expectedTopUp } from './top-up-rules.ts';
import { TopUpStore } from './top-ups.store.ts';

export interface TopUpSyncResult {
  /** Newest first. Only these may move the account to another plan. */
  credited: Session[];
  /** Of checkouts, and of the PaymentIntents of automatic top-ups. */
  creditedIds: Set<string>;
  /** Whether this sync took credit back for a refund or a dispute. */
  reversed: boolean;
  alerts: Alert[];
}

type Purchase = Pick<Session, 'sessionId' | 'paymentId' | 'creditsPlan' | 'currency' | 'amountMinor' | 'movesPlan'>;

/** An automatic top-up has no checkout, so its PaymentIntent stands in for one. */
function automaticPurchases(payments: Payment[]): Purchase[] {
  return payments.flatMap(({ paymentId, automatic }) =>
    automatic ? { ...automatic, sessionId: paymentId, paymentId, creditsPlan: automatic.plan, movesPlan: false } : [],
  );
}

/** Syncs the ledger with a customer's top-ups. Each is stored under its id in Stripe, so it is credited once. */
@Injectable()
export class TopUps {
  constructor(
    private readonly store: TopUpStore,
    private readonly accounts: AccountStore,
    private readonly entries: LedgerStore,
    private readonly ledger: Ledger,
    private readonly runtime: Runtime,
  ) {}

  /** Call it in a transaction that has locked the customer and the account. */
  async apply(accountId: string, { sessions, payments }: StripeCustomerState): Promise<TopUpSyncResult> {
    const paid = [
      ...automaticPurchases(payments),
      ...sessions.filter((session) => session.creditsPlan !== null && session.paid),
    ];
    const settled: TopUpSyncResult = { credited: [], creditedIds: new Set(), reversed: false, alerts: [] };
    if (paid.length === 0) return settled;
    const known = await this.store.find(paid.map((session) => session.sessionId));
    const lastMove = paid.findIndex(({ movesPlan, sessionId }) => movesPlan && known.has(sessionId));
    const report = (detail: string): number => settled.alerts.push({ reason: 'unusable_top_up', detail });

    for (const [index, session] of [...paid.entries()].reverse()) {
      const { sessionId, currency, amountMinor, paymentId } = session;
      const payment = payments.find((one) => one.paymentId === paymentId);
      const owed = expectedTopUp(amountMinor, payment);
      const row = known.get(sessionId);
      // The newest checkout decides the plan, in whatever order they are paid.
      const moves = session.movesPlan && (lastMove === -1 || index < lastMove);
      const problem = row ? undefined : await this.#rejectionReason(session, moves, accountId);
      if (problem) {
        if (owed.refundedMinor !== amountMinor) report(`${sessionId} was not credited: ${problem}`);
        continue;
      }
      settled.creditedIds.add(sessionId);

      const posted = row ?? { ...NOTHING_CREDITED, sessionId, accountId, currency };
      // If the charge is too old to have been fetched, its earlier reversals stay as they are.
      const movements = row && !payment ? [] : movementsBetween(posted, owed);
      if (movements.length === 0) continue;
      const held = row ? await this.entries.balanceCurrency(row.accountId) : currency;
      if (held !== currency) {
        const sum = movements.reduce((total, movement) => total + movement.amountMinor, 0);
        report(`A refund or dispute of ${sessionId} is for ${sum} in ${currency}, and the balance is now in ${held}.`);
        continue;
      }
      const note = payment?.automatic ? 'Automatic top-up' : null;
      for (const movement of movements)
        await this.ledger.move(posted.accountId, currency, { ...movement, reference: sessionId, note });
      await this.store.save({ ...posted, ...owed });
      settled.reversed ||= movements.some((movement) => movement.amountMinor < 0);
    }
    return { ...settled, credited: sessions.filter(({ sessionId }) => settled.creditedIds.has(sessionId)) };
  }

  /** The currency of the account's balance, or null if that is zero. */
  async currencyHeld(account: Account): Promise<string | null> {
    return balanceOf(account) === 0 ? null : this.entries.balanceCurrency(account.accountId);
  }

  /** Checkouts stay open for a day, so what was checked when one was opened is checked again here. */
  async #rejectionReason(
    { creditsPlan, currency }: Purchase,
    moves: boolean,
    accountId: string,
  ): Promise<string | undefined> {
    const bought = creditsPlanNamed(this.runtime.config, creditsPlan);
    if (!bought) return `${creditsPlan} is not a credits plan.`;
    const account = await this.accounts.lock(accountId);
    const held = await this.currencyHeld(account);
    const planned = (moves ? null : this.ledger.currencyOf(account)) ?? bought.currency;
    const wanted = [held ?? planned, planned].find((one) => one !== currency);
    return wanted && `it was paid in ${currency}, and the balance is in ${wanted}.`;
  }
}
