import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { ApiError, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Invalidations } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { SpendLimitChanges } from '../accounts/spend-limit-changes.ts';
import { nextWarning } from './expiry-warning-schedule.ts';
import { keySettings, type KeyChanges } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyChangeRecorder } from './key-change-recorder.ts';
import { lineageOf, type KeyRow, type Permissions } from './key-row.ts';
import { requireNotEnded, withStatus, type KeyWithStatus } from './key-status.ts';
import { withChanges } from './key-attributes.ts';
import { findEscalation, raisesSpendLimit, requireNoEscalation } from './privilege-escalation.ts';
import { SpendLimitStore } from './spend-limits.store.ts';

function loosens(before: KeyRow, after: KeyRow): boolean {
  return (
    findEscalation(after, before) !== undefined ||
    raisesSpendLimit(before.spendLimit, after.spendLimit) ||
    (after.expiresAt?.getTime() ?? Infinity) > (before.expiresAt?.getTime() ?? Infinity) ||
    after.allowedOrigins.some((origin) => !before.allowedOrigins.includes(origin)) ||
    (after.turnstileInvisible && !before.turnstileInvisible) ||
    after.turnstileSecret !== before.turnstileSecret
  );
}

/** Compares the API's view of the key, so that no secret reaches the audit log. */
function differences(before: KeyRow, after: KeyRow): Record<string, { from: unknown; to: unknown }> {
  const [from, to] = [withStatus(before), withStatus(after)];
  const newSecret = before.turnstileSecret !== after.turnstileSecret;
  return Object.fromEntries(
    keySettings
      .keyof()
      .options.filter((field) => !isDeepStrictEqual(from[field], to[field]) || (field === 'turnstile' && newSecret))
      .map((field) => [field, { from: from[field], to: to[field] }]),
  );
}

@Injectable()
export class KeyEditor {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly spendLimits: SpendLimitStore,
    private readonly limitChanges: SpendLimitChanges,
    private readonly invalidations: Invalidations,
    private readonly recorder: KeyChangeRecorder,
    private readonly runtime: Runtime,
  ) {}

  /** A caller may rename or restrict any key that it can see, but may not loosen one beyond its own permissions. */
  update(
    accountId: string,
    keyId: string,
    input: KeyChanges,
    actor: Actor,
    editor?: Permissions,
  ): Promise<KeyWithStatus> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const before = await this.keys.lock(accountId, keyId, editor?.environment);
      requireNotEnded(before);
      const after = withChanges(before, input, this.runtime);
      if (loosens(before, after)) requireNoEscalation(after, editor);
      if (raisesSpendLimit(before.spendLimit, after.spendLimit) && editor?.limitedBy?.includes(lineageOf(before))) {
        throw new ApiError('insufficient_scope', 'spendLimit: you cannot raise a limit that you spend from.');
      }
      await this.recorder.invalidate(accountId, [before]);

      const changes = differences(before, after);
      if (Object.keys(changes).length === 0) return withStatus(before);
      if (changes.name) {
        const { sameName } = await this.keys.countUsable(accountId, after.name);
        if (sameName >= this.runtime.config.keys.maxActivePerName) throw new ApiError('key_name_collision');
      }
      if (changes.expiresAt && !after.graceEndsAt) after.warnAt = nextWarning(after.expiresAt);
      if (changes.spendLimit) await this.#saveSpendLimit(after);
      const key = await this.keys.save(after);
      await this.recorder.record('key.updated', key, actor, { changes });
      return withStatus(key);
    });
  }

  async #saveSpendLimit(key: KeyRow): Promise<void> {
    const { accountId, keyId, spendLimit } = key;
    const lineageId = lineageOf(key);
    const ids = await this.spendLimits.keysUnder(accountId, lineageId);
    const before = await this.spendLimits.find(lineageId);
    await this.spendLimits.save(
      accountId,
      lineageId,
      await this.limitChanges.apply(accountId, before, spendLimit, { keyId, ids }),
    );
    await this.invalidations.add(accountId, ids);
  }
}
