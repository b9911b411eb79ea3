import { Injectable } from '@nestjs/common';
import { newId, type AutoTopUpPauseReason } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { balanceOf, creditsPlanNamed, monthStartOf, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import type { StripeCustomerState } from '../stripe/objects.ts';
import { AutoTopUpStore, type Attempt, type AutoTopUpRow, type AutoTopUpSettings } from './auto-top-ups.store.ts';
import type { TopUpSyncResult } from './top-ups.ts';

export interface AutoTopUpState extends AutoTopUpSettings {
  status: 'active' | 'needs_card' | 'paused' | 'inactive';
  pausedReason: AutoTopUpPauseReason | null;
  currency: string;
  chargedThisMonthMinor: number;
  card: { brand: string | null; last4: string | null } | null;
}

/** Why an attempt is not charged. `withdrawn` pauses nothing: the need or the settings have changed. */
export type Obstacle = AutoTopUpPauseReason | 'withdrawn';

/**
 * The balance below which the next charge is made. If a top-up leaves the balance under the threshold, the next waits
 * until half of the credit that it made available is spent, so that charges do not repeat at once.
 */
function triggerAfter({ belowMinor, amountMinor }: AutoTopUpSettings, balanceMinor: number): number {
  if (balanceMinor >= belowMinor || balanceMinor <= 0) return belowMinor;
  return balanceMinor - Math.floor(Math.min(amountMinor, balanceMinor) / 2);
}

/** The stored side of automatic top-ups. Each change is made under the account's lock, and none waits for Stripe. */
@Injectable()
export class AutoTopUps {
  constructor(
    private readonly db: Database,
    private readonly store: AutoTopUpStore,
    private readonly accounts: AccountStore,
    private readonly events: EventLogStore,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  async describe(accountId: string, plan: string): Promise<AutoTopUpState | null> {
    const row = await this.store.find(accountId);
    if (!row) return null;
    const month = monthStartOf(Date.now());
    const card = (await this.store.card(accountId)) ?? null;
    const pausedReason = row.pausedReason ?? (row.limitMonth === month ? 'monthly_limit' : null);
    const ready = pausedReason ? 'paused' : card ? 'active' : 'needs_card';
    const chargedThisMonthMinor = await this.store.chargedSince(accountId, row.currency, month);
    return {
      ...row,
      status: this.#fitsPlan(row, plan) ? ready : 'inactive',
      pausedReason,
      card,
      chargedThisMonthMinor,
    };
  }

  async needsCard(accountId: string): Promise<boolean> {
    const row = await this.store.find(accountId);
    return row !== undefined && (row.pausedReason !== null || !(await this.store.card(accountId)));
  }

  /** Stores an attempt if the account is due one. It is committed before Stripe hears of it. */
  start(accountId: string): Promise<void> {
    return this.db.transaction(async () => {
      const account = await this.accounts.lock(accountId);
      const [row, card] = [await this.store.find(accountId), await this.store.card(accountId)];
      if (
        !row ||
        !card ||
        account.plan === null ||
        !this.#isDue(row, account) ||
        (await this.store.pendingAttempt(accountId))
      )
        return;
      if (await this.#exceedsLimit(row, row.amountMinor)) return this.#pause(account, 'monthly_limit');
      await this.store.addAttempt({ ...card, ...row, attemptId: newId('atu'), plan: account.plan });
    });
  }

  /** Asked again just before the card is charged, since an attempt can wait for long while Stripe is unavailable. */
  async obstacleTo({
    accountId,
    amountMinor,
    currency,
    paymentMethodId,
    createdAt,
  }: Attempt): Promise<Obstacle | undefined> {
    const [row, card] = [await this.store.find(accountId), await this.store.card(accountId)];
    const unchanged =
      row?.amountMinor === amountMinor && row.currency === currency && card?.paymentMethodId === paymentMethodId;
    // It counts toward the limit of the month that it was made in.
    const sameMonth = createdAt.getTime() >= monthStartOf(Date.now());
    if (!unchanged || !sameMonth || !this.#isDue(row, await this.accounts.read(accountId))) return 'withdrawn';
    return (await this.#exceedsLimit(row, 0)) ? 'monthly_limit' : undefined;
  }

  /** Only for an attempt that can no longer be charged. */
  fail(attempt: Attempt, obstacle: Obstacle): Promise<void> {
    return this.db.transaction(async () => {
      const account = await this.accounts.lock(attempt.accountId);
      if ((await this.store.finish(attempt, 'failed')) && obstacle !== 'withdrawn')
        await this.#pause(account, obstacle);
    });
  }

  /** Leaves an attempt that may have been charged to the operator, unless a sync has finished it. */
  escalate(attempt: Attempt, cause: string): Promise<void> {
    return this.db.transaction(async () => {
      const account = await this.accounts.lock(attempt.accountId);
      if (!(await this.store.finish(attempt, attempt.paymentId === null ? 'failed' : 'succeeded'))) return;
      await this.#alert(attempt, cause);
      await this.#pause(account, 'card_unavailable');
    });
  }

  /** In the transaction that has put the customer's payments on the ledger, so an attempt ends as it is credited. */
  async followSync(
    account: Account,
    customerId: string,
    { payments }: StripeCustomerState,
    result: TopUpSyncResult,
  ): Promise<void> {
    const session = result.credited.find(({ savesCard }) => savesCard);
    if (!session) return;
    const { accountId } = account;
    const card = payments.find(({ paymentId }) => paymentId === session.paymentId)?.card;
    const row = await this.store.find(accountId);
    if (card && (await this.store.card(accountId))?.sessionId !== session.sessionId) {
      await this.store.saveCard(accountId, { ...card, customerId, sessionId: session.sessionId });
      if (row) await this.store.save(Object.assign(row, { pausedReason: null }));
    }
    const attempt = await this.store.pendingAttempt(accountId);
    if (attempt?.paymentId && result.creditedIds.has(attempt.paymentId)) {
      await this.store.finish(attempt, 'succeeded');
      if (row) await this.store.save({ ...row, triggerMinor: triggerAfter(row, balanceOf(account)) });
      // Such a balance cannot fall again, and only the customer may decide to pay off the rest of a debt.
      if (balanceOf(account) <= 0) await this.#pause(account, 'balance_still_empty');
    }
    // A refund or a dispute lowers the balance, and that must not trigger a new charge.
    if (result.reversed) await this.#pause(account, 'payment_reversed');
  }

  async erase(accountId: string): Promise<void> {
    const attempt = await this.store.pendingAttempt(accountId);
    if (attempt?.paymentId) await this.#alert(attempt, 'Its account was erased meanwhile.');
    await this.store.erase(accountId);
  }

  #fitsPlan({ currency }: AutoTopUpRow, plan: string | null): boolean {
    return creditsPlanNamed(this.runtime.config, plan)?.currency === currency;
  }

  #isDue(row: AutoTopUpRow, account: Account): boolean {
    const paused = row.pausedReason !== null || row.limitMonth === monthStartOf(Date.now());
    return !paused && this.#fitsPlan(row, account.plan) && balanceOf(account) < row.triggerMinor;
  }

  async #exceedsLimit({ accountId, currency, monthlyLimitMinor }: AutoTopUpRow, moreMinor: number): Promise<boolean> {
    return (
      (await this.store.chargedSince(accountId, currency, monthStartOf(Date.now()))) + moreMinor > monthlyLimitMinor
    );
  }

  async #pause(account: Account, reason: AutoTopUpPauseReason): Promise<void> {
    const row = await this.store.find(account.accountId);
    if (!row || row.pausedReason !== null) return;
    await this.store.save(
      reason === 'monthly_limit' ? { ...row, limitMonth: monthStartOf(Date.now()) } : { ...row, pausedReason: reason },
    );
    await this.outbox.emit('credits.auto_top_up_paused', account.accountId, {
      reason,
      balanceMinor: balanceOf(account),
      currency: row.currency,
    });
  }

  #alert({ attemptId, paymentId, customerId }: Attempt, cause: string): Promise<void> {
    const detail = `The automatic top-up ${paymentId ?? attemptId} is not credited. ${cause} If it was charged, refund it.`;
    return this.events.add(
      { eventId: null, type: 'auto_top_up', objectId: paymentId, customerId },
      { reason: 'auto_top_up', detail },
    );
  }
}
