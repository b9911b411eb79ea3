import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

/** The keyring purpose that encrypts a queued mail's content. The mail's id is the owner. */
export const MAIL_CONTENT = 'mail';

export interface MailRow {
  mailId: string;
  accountId: string;
  kind: string;
  recipient: string;
  sealedLetter: string;
  traceparent: string | null;
  attempts: number;
  queuedAt: Date;
  expiresAt: Date | null;
}

/** Bulk mail takes its turns this far in the future, behind all other mail. */
const BULK_OFFSET_MS = 3_650 * 86_400_000;

/** The mail queue. A row is deleted once its mail is sent. */
@Injectable()
export class MailStore {
  constructor(private readonly db: Database) {}

  /**
   * Fair queueing: `turn` is a virtual time, one minute after that of the account's last queued mail, so other accounts'
   * mail overtakes a flood. It only orders the mails that are due, and delays none.
   */
  async add(mail: Omit<MailRow, 'attempts'> & { bulk: boolean }): Promise<void> {
    const { mailId, accountId, kind, recipient, sealedLetter, traceparent, queuedAt, expiresAt } = mail;
    const firstTurn = queuedAt.getTime() + (mail.bulk ? BULK_OFFSET_MS : 0);
    await this.db.run(
      `INSERT INTO webhooks.mails
         (mail_id, account_id, kind, recipient, sealed_letter, traceparent, queued_at, due_at, expires_at, turn)
       SELECT $1, $2, $3, $4, $5, $6, $7, $7, $8, greatest($9::timestamptz, (
         SELECT max(turn) + interval '1 minute' FROM webhooks.mails
         WHERE account_id = $2 AND (expires_at IS NULL) = ($8::timestamptz IS NULL) AND due_at IS NOT NULL
           AND turn < $10))
       WHERE NOT EXISTS (SELECT FROM webhooks.erased_accounts WHERE account_id = $2)`,
      [
        mailId,
        accountId,
        kind,
        recipient,
        sealedLetter,
        traceparent,
        queuedAt,
        expiresAt,
        new Date(firstTurn),
        new Date(firstTurn + BULK_OFFSET_MS / 2),
      ],
    );
  }

  /** Leases due mails. Links go before notifications, since a person is waiting for them. */
  claim(limit: number, until: Date): Promise<MailRow[]> {
    return this.db.rows(
      `UPDATE webhooks.mails SET due_at = $2 WHERE mail_id = ANY (ARRAY (
         SELECT mail_id FROM webhooks.mails WHERE due_at <= $1
         ORDER BY expires_at IS NULL, turn LIMIT $3 FOR UPDATE SKIP LOCKED))
       RETURNING *`,
      [new Date(), until, limit],
    );
  }

  async remove(mailId: string): Promise<void> {
    await this.db.run('DELETE FROM webhooks.mails WHERE mail_id = $1', [mailId]);
  }

  async recordFailure(mailId: string, error: string, retryAt: Date | null): Promise<void> {
    await this.db.run(
      'UPDATE webhooks.mails SET attempts = attempts + 1, error = $2, failed_at = $3, due_at = $4 WHERE mail_id = $1',
      [mailId, error.replaceAll('\0', '').slice(0, 1_000), new Date(), retryAt],
    );
  }
}
