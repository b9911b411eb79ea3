import { Injectable } from '@nestjs/common';
import type { AutoTopUpPauseReason } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { Card } from '../stripe/objects.ts';

export interface AutoTopUpSettings {
  belowMinor: number;
  amountMinor: number;
  monthlyLimitMinor: number;
}

export interface AutoTopUpRow extends AutoTopUpSettings {
  accountId: string;
  currency: string;
  /** The next charge is due below this. It is less than `belowMinor` after a top-up that did not reach that. */
  triggerMinor: number;
  pausedReason: AutoTopUpPauseReason | null;
  /** The start of the month in which the limit was reached. */
  limitMonth: number | null;
}

export interface SavedCard extends Card {
  customerId: string;
  sessionId: string;
}

export interface Attempt {
  attemptId: string;
  accountId: string;
  customerId: string;
  paymentMethodId: string;
  plan: string;
  currency: string;
  /** The credit. */
  amountMinor: number;
  /** With tax, once that is known. */
  chargeMinor: number;
  /** The only PaymentIntent that may be confirmed for it. */
  paymentId: string | null;
  failures: number;
  createdAt: Date;
}

const BALANCE = 'a.funded_minor - a.spent_minor';
/** A refusal that is counted this soon after a top-up may have come before it. */
const REFUSAL_LAG_MS = 30_000;

/** Every write but `claim`, `postpone` and `rearm` needs the account to be locked. */
@Injectable()
export class AutoTopUpStore {
  constructor(private readonly db: Database) {}

  find(accountId: string): Promise<AutoTopUpRow | undefined> {
    return this.db.first('SELECT * FROM billing.auto_top_ups WHERE account_id = $1', [accountId]);
  }

  async save(row: AutoTopUpRow): Promise<void> {
    const { accountId, currency, belowMinor, amountMinor, monthlyLimitMinor, triggerMinor, pausedReason, limitMonth } =
      row;
    await this.db.run(
      `INSERT INTO billing.auto_top_ups VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
       ON CONFLICT (account_id) DO UPDATE SET currency = $2, below_minor = $3, amount_minor = $4, monthly_limit_minor = $5,
         trigger_minor = $6, paused_reason = $7, limit_month = $8`,
      [accountId, currency, belowMinor, amountMinor, monthlyLimitMinor, triggerMinor, pausedReason, limitMonth],
    );
  }

  async remove(accountId: string): Promise<boolean> {
    return (await this.db.run('DELETE FROM billing.auto_top_ups WHERE account_id = $1', [accountId])) > 0;
  }

  card(accountId: string): Promise<SavedCard | undefined> {
    return this.db.first('SELECT * FROM billing.saved_cards WHERE account_id = $1', [accountId]);
  }

  async saveCard(
    accountId: string,
    { customerId, sessionId, paymentMethodId, brand, last4 }: SavedCard,
  ): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.saved_cards VALUES ($1, $2, $3, $4, $5, $6)
       ON CONFLICT (account_id) DO UPDATE SET customer_id = $2, session_id = $3, payment_method_id = $4, brand = $5, last4 = $6`,
      [accountId, customerId, sessionId, paymentMethodId, brand, last4],
    );
  }

  /** Accounts that are likely due. `plans` are the credits plans, each as its name, a space and its currency. */
  async dueAccounts(plans: string[], monthStart: number, limit: number): Promise<string[]> {
    const rows = await this.db.rows<{ accountId: string }>(
      `SELECT account_id FROM billing.auto_top_ups t JOIN billing.accounts a USING (account_id) JOIN billing.saved_cards USING (account_id)
       WHERE ${BALANCE} < t.trigger_minor AND t.paused_reason IS NULL AND t.limit_month IS DISTINCT FROM $2
         AND a.plan || ' ' || t.currency = ANY ($1)
         AND NOT EXISTS (SELECT FROM billing.auto_top_up_attempts p WHERE p.account_id = t.account_id AND status = 'pending')
       LIMIT $3`,
      [plans, monthStart, limit],
    );
    return rows.map((row) => row.accountId);
  }

  /** Restores the trigger of each balance that has risen to its threshold. */
  async rearm(): Promise<void> {
    await this.db.run(
      `UPDATE billing.auto_top_ups t SET trigger_minor = below_minor FROM billing.accounts a
       WHERE t.trigger_minor < t.below_minor AND a.account_id = t.account_id AND ${BALANCE} >= t.below_minor`,
    );
  }

  /** Restores the trigger of accounts that were refused a call for lack of credit, as their balance may never reach it. */
  async rearmRefused(accountIds: string[]): Promise<void> {
    if (accountIds.length === 0) return;
    await this.db.run(
      `UPDATE billing.auto_top_ups t SET trigger_minor = below_minor
       WHERE account_id = ANY ($1) AND trigger_minor < below_minor AND NOT EXISTS (
         SELECT FROM billing.auto_top_up_attempts p WHERE p.account_id = t.account_id AND finished_at > $2)`,
      [accountIds, new Date(Date.now() - REFUSAL_LAG_MS)],
    );
  }

  /** What has been charged since then, or may be. */
  async chargedSince(accountId: string, currency: string, time: number): Promise<number> {
    const { sum } = await this.db.one<{ sum: number }>(
      `SELECT coalesce(sum(charge_minor), 0) AS sum FROM billing.auto_top_up_attempts
       WHERE account_id = $1 AND currency = $2 AND created_at >= $3 AND status <> 'failed'`,
      [accountId, currency, new Date(time)],
    );
    return sum;
  }

  pendingAttempt(accountId: string): Promise<Attempt | undefined> {
    return this.db.first("SELECT * FROM billing.auto_top_up_attempts WHERE account_id = $1 AND status = 'pending'", [
      accountId,
    ]);
  }

  async addAttempt(attempt: Omit<Attempt, 'chargeMinor' | 'paymentId' | 'failures' | 'createdAt'>): Promise<void> {
    const { attemptId, accountId, customerId, paymentMethodId, plan, currency, amountMinor } = attempt;
    await this.db.run(
      `INSERT INTO billing.auto_top_up_attempts (attempt_id, account_id, customer_id, payment_method_id, plan, currency,
         amount_minor, charge_minor, status, retry_at, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $7, 'pending', $8, $8)`,
      [attemptId, accountId, customerId, paymentMethodId, plan, currency, amountMinor, new Date()],
    );
  }

  /** Leases due attempts. Another replica may claim them after `until`, in case this process dies. */
  claim(limit: number, until: Date): Promise<Attempt[]> {
    return this.db.rows(
      `UPDATE billing.auto_top_up_attempts SET retry_at = $3 WHERE attempt_id = ANY (ARRAY (
         SELECT attempt_id FROM billing.auto_top_up_attempts WHERE retry_at <= $1 ORDER BY retry_at LIMIT $2 FOR UPDATE SKIP LOCKED))
       RETURNING *`,
      [new Date(), limit, until],
    );
  }

  async postpone({ attemptId }: Attempt, until: Date): Promise<void> {
    const sql =
      "UPDATE billing.auto_top_up_attempts SET retry_at = $2, failures = failures + 1 WHERE attempt_id = $1 AND status = 'pending'";
    await this.db.run(sql, [attemptId, until]);
  }

  /** Undefined if the attempt has finished, or has got a PaymentIntent from another replica. */
  setPayment({ attemptId }: Attempt, paymentId: string, chargeMinor: number): Promise<Attempt | undefined> {
    return this.db.first(
      `UPDATE billing.auto_top_up_attempts SET payment_id = $2, charge_minor = $3
       WHERE attempt_id = $1 AND status = 'pending' AND payment_id IS NULL RETURNING *`,
      [attemptId, paymentId, chargeMinor],
    );
  }

  /** False if it has finished already, or has got a PaymentIntent since it was read. */
  async finish({ attemptId, paymentId }: Attempt, status: 'succeeded' | 'failed'): Promise<boolean> {
    const changed = await this.db.run(
      `UPDATE billing.auto_top_up_attempts SET status = $2, retry_at = NULL, finished_at = $4
       WHERE attempt_id = $1 AND status = 'pending' AND payment_id IS NOT DISTINCT FROM $3`,
      [attemptId, status, paymentId, new Date()],
    );
    return changed > 0;
  }

  async erase(accountId: string): Promise<void> {
    for (const table of ['auto_top_ups', 'auto_top_up_attempts', 'saved_cards']) {
      await this.db.run(`DELETE FROM billing.${table} WHERE account_id = $1`, [accountId]);
    }
  }
}
