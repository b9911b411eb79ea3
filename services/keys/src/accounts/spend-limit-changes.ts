import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { newId, type ActiveSpendLimit, type SpendLimit } from '@tollgate/contracts';

export function newSpendLimit({ amountMinor, per }: SpendLimit, keyId: string | null): ActiveSpendLimit {
  return { amountMinor, per, limitId: newId('lim'), keyId };
}

@Injectable()
export class SpendLimitChanges {
  constructor(private readonly queries: Queries) {}

  /**
   * The limit that replaces `before`. A new amount keeps what was counted. A first limit, or one with another period,
   * starts from what `keys.ids` have spent in that period. Without `keys` the limit is the account's.
   */
  async apply(
    accountId: string,
    before: ActiveSpendLimit | null,
    wanted: SpendLimit | null,
    keys?: { keyId: string; ids: string[] },
  ): Promise<ActiveSpendLimit | null> {
    if (!wanted) return null;
    const keyId = keys?.keyId ?? null;
    if (before?.per === wanted.per) return { ...before, amountMinor: wanted.amountMinor, keyId };
    const limit = newSpendLimit(wanted, keyId);
    await this.queries.ask('billing.startSpendLimit', { accountId, limit, keyIds: keys?.ids ?? null });
    return limit;
  }
}
