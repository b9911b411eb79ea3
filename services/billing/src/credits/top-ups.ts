import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { creditsPlanNamed, type Account } from '../accounts/account.ts';
import type { Finding } from '../stripe-events/findings.ts';
import type { CustomerFacts, Session } from '../stripe/objects.ts';
import { Ledger } from './ledger.ts';
import { movementsBetween, NOTHING_CREDITED, topUpOwed } from './top-up-rules.ts';
import { TopUpStore } from './top-ups.store.ts';

/** Brings the ledger level with a customer's checkouts. Each is known by its session, so it is credited once. */
@Injectable()
export class TopUps {
  constructor(
    private readonly store: TopUpStore,
    private readonly ledger: Ledger,
    private readonly runtime: Runtime,
  ) {}

  /** In a transaction that has locked the customer. */
  async apply(account: Account, { sessions, payments }: CustomerFacts): Promise<Finding[]> {
    const paid = sessions.filter((session) => session.creditsPlan !== null && session.paid).reverse();
    if (paid.length === 0) return [];
    const known = await this.store.find(paid.map((session) => session.sessionId));
    const findings: Finding[] = [];
    for (const session of paid) {
      const { sessionId, currency, amountMinor, paymentId } = session;
      const problem = known.has(sessionId) ? undefined : this.#problemWith(session, account);
      const posted = known.get(sessionId) ?? { ...NOTHING_CREDITED, sessionId, accountId: account.accountId, currency };
      const payment = payments.find((one) => one.paymentId === paymentId);
      const owed = topUpOwed(amountMinor, payment);
      if (problem) {
        const paidBack = owed.refundedMinor === amountMinor;
        if (!paidBack)
          findings.push({ reason: 'unusable_top_up', detail: `${sessionId} was not credited: ${problem}` });
        continue;
      }
      // A charge too old to be among those read has not been given back for that.
      const movements = known.has(sessionId) && !payment ? [] : movementsBetween(posted, owed);
      for (const movement of movements)
        await this.ledger.move(posted.accountId, currency, { ...movement, reference: sessionId });
      if (movements.length > 0) await this.store.save({ ...posted, ...owed });
    }
    return findings;
  }

  #problemWith({ creditsPlan, currency, movesPlan }: Session, account: Account): string | undefined {
    const bought = creditsPlanNamed(this.runtime.config, creditsPlan);
    if (!bought) return `${creditsPlan} is not a credits plan.`;
    const wanted = (movesPlan ? null : this.ledger.currencyOf(account)) ?? bought.currency;
    return currency === wanted ? undefined : `it was paid in ${currency}, and the balance is in ${wanted}.`;
  }
}
