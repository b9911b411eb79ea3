import { Injectable } from '@nestjs/common';
import { actorOf, ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { creditsPlanNamed } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUpStore, type AutoTopUpSettings } from '../credits/auto-top-ups.store.ts';
import { AutoTopUps, type AutoTopUpState } from '../credits/auto-top-ups.ts';
import { TopUps } from '../credits/top-ups.ts';
import { requireChargeable } from '../stripe/amounts.ts';
import { StripeClient } from '../stripe/stripe-client.ts';

/** Changes an account's settings for automatic top-ups. The audit log is the record of who agreed to what. */
@Injectable()
export class AutoTopUpEditor {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly store: AutoTopUpStore,
    private readonly autoTopUps: AutoTopUps,
    private readonly topUps: TopUps,
    private readonly client: StripeClient,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  set(caller: AccountCaller, settings: AutoTopUpSettings): Promise<AutoTopUpState | null> {
    this.client.requireConnected();
    const { accountId } = caller;
    const currency = creditsPlanNamed(this.runtime.config, caller.plan)?.currency;
    if (!currency) throw new ApiError('conflict', `The plan ${caller.plan} has no credits to top up.`);
    requireChargeable(settings.amountMinor, currency);
    return this.db.transaction(async () => {
      const account = await this.accounts.lock(accountId);
      if (account.erased) throw new ApiError('not_found', 'There is no such account.');
      const held = await this.topUps.currencyHeld(account);
      if (held !== null && held !== currency)
        throw new ApiError(
          'invalid_request',
          `amountMinor: would be in ${currency}, and the balance is in ${held}. Ask support to move it.`,
        );
      const before = await this.store.find(accountId);
      // Saving an unchanged threshold must not trigger another charge.
      const triggerMinor = before?.belowMinor === settings.belowMinor ? before.triggerMinor : settings.belowMinor;
      await this.store.save({ accountId, currency, ...settings, triggerMinor, pausedReason: null, limitMonth: null });
      await this.#audit(caller, 'billing.auto_top_up_set', { ...settings, currency });
      return this.autoTopUps.describe(accountId, caller.plan);
    });
  }

  remove(caller: AccountCaller): Promise<{ removed: boolean }> {
    return this.db.transaction(async () => {
      await this.accounts.lock(caller.accountId);
      const removed = await this.store.remove(caller.accountId);
      if (removed) await this.#audit(caller, 'billing.auto_top_up_removed', {});
      return { removed };
    });
  }

  #audit(caller: AccountCaller, action: string, details: Record<string, unknown>): Promise<void> {
    return this.outbox.emit('audit.recorded', caller.accountId, {
      action,
      targetId: caller.accountId,
      actor: actorOf(caller),
      details,
    });
  }
}
