import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Invalidations, Outbox } from '@tollgate/service';
import { planNamed, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { NO_FACTS } from '../stripe/objects.ts';
import { announcements, iso } from './announcements.ts';
import { carryQuota } from './carried-quota.ts';
import { isLive } from './phases.ts';
import { isActive, NO_STANDING, standingFrom, type Reading, type Standing } from './standing.ts';
import { StandingStore } from './standings.store.ts';

function demands({
  purchase,
  suspended,
  revocation,
}: Standing): Omit<EventData<'billing.standing_changed'>, 'revision'> {
  return { purchase: purchase && { ...purchase }, suspended, revokeKeysBefore: iso(revocation?.before) };
}

/** Stores what was read from Stripe, and passes each change on to gateways, the keys service and the owner. */
@Injectable()
export class Standings {
  constructor(
    private readonly accounts: AccountStore,
    private readonly store: StandingStore,
    private readonly meters: MeterStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  /** In a transaction that has locked the account. */
  async apply(account: Account, customerId: string, reading: Reading): Promise<Standing> {
    const { accountId } = account;
    const { config } = this.runtime;
    const row = await this.store.find(accountId);
    const before = row?.standing ?? NO_STANDING;
    const standing = standingFrom(reading, before, config);
    await this.#updateAccount(account, before, standing, row?.customerId !== customerId);
    if (row?.customerId === customerId && isDeepStrictEqual(before, standing)) return standing;

    const revision = (row?.revision ?? 0) + 1;
    await this.store.save(accountId, { customerId, revision, standing });
    if (!isDeepStrictEqual(demands(before), demands(standing))) {
      await this.outbox.emit('billing.standing_changed', accountId, { revision, ...demands(standing) });
    }
    const plan = isDeepStrictEqual(before.purchase, standing.purchase) ? account.plan : standing.purchase?.plan;
    const enforced = planNamed(config, plan ?? standing.purchase?.plan)?.billing === 'subscription';
    for (const { type, data } of announcements(before, standing, enforced))
      await this.outbox.emit(type, accountId, data);
    return standing;
  }

  /** The operator has taken this customer off the account, and its subscriptions go with it. */
  async detach(accountId: string, customerId: string): Promise<void> {
    const account = await this.accounts.lock(accountId);
    if ((await this.store.find(accountId))?.customerId !== customerId) return;
    await this.apply(account, customerId, { facts: NO_FACTS, readAt: Date.now(), accountCreatedAt: 0 });
  }

  async #updateAccount(account: Account, before: Standing, standing: Standing, newCustomer: boolean): Promise<void> {
    const live = isLive(standing.subscription) ? standing.subscription : null;
    const plan = planNamed(this.runtime.config, live?.plan);
    const meter = (plan?.billing === 'subscription' ? plan.stripeMeter : null) ?? null;
    const quotaUsed = carryQuota(account, before.subscription, live, this.runtime.config);
    const next = { ...account, subscriptionActive: isActive(standing), period: live?.period ?? null, meter, quotaUsed };
    if (account.meter !== null && (account.meter !== meter || newCustomer)) {
      // What was used so far belongs to the meter and the customer that it was used under.
      await this.meters.cutReports(account.accountId);
      next.unreportedUnits = 0;
    }
    if (isDeepStrictEqual(next, account)) return;
    await this.accounts.save([next]);
    await this.invalidations.add(account.accountId, ['billing']);
  }
}
