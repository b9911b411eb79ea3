import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { ApiError, INSTALLATION, newId, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { AuditLog } from '../audit/audit-log.ts';
import type { AccountChanges, ErasureOptions, NewAccount } from './accounts.schemas.ts';
import { AccountStore, type AccountRow } from './accounts.store.ts';
import { mergeOverrides, requireUsableOverrides } from './overrides.ts';
import { newSpendLimit, SpendLimitChanges } from './spend-limit-changes.ts';

@Injectable()
export class Accounts {
  constructor(
    private readonly db: Database,
    private readonly store: AccountStore,
    private readonly spendLimits: SpendLimitChanges,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  create(input: NewAccount, actor: Actor): Promise<AccountRow> {
    const row: AccountRow = {
      accountId: newId('acct'),
      name: input.name,
      email: input.email,
      securityEmail: input.securityEmail ?? null,
      plan: this.#knownPlan(input.plan ?? this.runtime.config.defaultPlan),
      externalId: input.externalId ?? null,
      stripeCustomerId: input.stripeCustomerId ?? null,
      overrides: mergeOverrides({}, input.overrides),
      spendLimit: input.spendLimit ? newSpendLimit(input.spendLimit, null) : null,
      suspensions: [],
      revision: 1,
      createdAt: new Date(),
    };
    requireUsableOverrides(input.overrides, row.plan, this.runtime.config);
    return this.db.transaction(async () => {
      await this.store.insert(row);
      const details = { plan: row.plan, ...(input.overrides && { overrides: row.overrides }) };
      await this.audit.record(row.accountId, actor, 'account.created', row.accountId, details);
      await this.outbox.emit('account.created', row.accountId, row);
      return row;
    });
  }

  update(accountId: string, changes: AccountChanges, actor: Actor): Promise<AccountRow> {
    if (changes.plan !== undefined) this.#knownPlan(changes.plan);
    return this.db.transaction(async () => {
      const before = await this.store.lock(accountId);
      await this.invalidations.add(accountId, ['account']);
      requireUsableOverrides(changes.overrides, changes.plan ?? before.plan, this.runtime.config);
      const spendLimit =
        changes.spendLimit && (await this.spendLimits.apply(accountId, before.spendLimit, changes.spendLimit));
      const overrides = mergeOverrides(before.overrides, changes.overrides);
      const changed = Object.entries({ ...changes, overrides, spendLimit }).filter(
        ([field, value]) => value !== undefined && !isDeepStrictEqual(value, before[field as keyof AccountRow]),
      );
      if (changed.length === 0) return before;
      const row: AccountRow = { ...before, ...Object.fromEntries(changed), revision: before.revision + 1 };
      await this.store.save(row);
      await this.audit.record(accountId, actor, 'account.updated', accountId, Object.fromEntries(changed));
      await this.outbox.emit('account.updated', accountId, row);
      return row;
    });
  }

  /** Deletes the account and all that belongs to it. Only its id stays, in the installation's audit log. */
  erase(accountId: string, { cancelSubscription }: ErasureOptions, actor: Actor): Promise<void> {
    const details = cancelSubscription ? { cancelSubscription } : {};
    return this.db.transaction(async () => {
      await this.store.lock(accountId);
      const keyIds = await this.store.erase(accountId);
      await this.invalidations.add(accountId, ['account', ...keyIds]);
      await this.audit.record(INSTALLATION, actor, 'account.erased', accountId, details);
      await this.outbox.emit('account.erased', accountId, details);
    });
  }

  #knownPlan(plan: string): string {
    const { plans } = this.runtime.config;
    if (Object.hasOwn(plans, plan)) return plan;
    throw new ApiError('invalid_request', `plan: must be one of ${Object.keys(plans).join(', ')}.`);
  }
}
