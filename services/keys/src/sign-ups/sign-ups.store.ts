import { Injectable } from '@nestjs/common';
import { mailboxOf, type Membership } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

const untagged = (text: string): string => `regexp_replace(${text}, '[+][^@]*@', '@')`;

@Injectable()
export class SignUpStore {
  constructor(private readonly db: Database) {}

  /**
   * The accounts that the address's mailbox has: the one that it signed up for, and those that were made for it in
   * another way. A customer can set any contact address, so that of an account which came from sign-up does not count.
   */
  async accountsOf(email: string): Promise<string[]> {
    const rows = await this.db.rows<{ accountId: string }>(
      `SELECT account_id FROM keys.sign_ups WHERE mailbox = $1
       UNION ALL (
         SELECT account_id FROM keys.accounts a
         WHERE ${untagged('email')} IN ($1, ${untagged('$2')})
           AND NOT EXISTS (SELECT FROM keys.sign_ups WHERE account_id = a.account_id)
           AND EXISTS (SELECT FROM keys.members WHERE account_id = a.account_id AND email = a.email)
         ORDER BY account_id LIMIT 100)`,
      [mailboxOf(email), email],
    );
    return rows.map(({ accountId }) => accountId);
  }

  /** Those of the accounts' members who share the address's mailbox. The address itself comes first. */
  async membersOf(accountIds: string[], email: string): Promise<Membership[]> {
    const rows = await this.db.rows<Membership>(
      `SELECT m.member_id, account_id, a.name AS account_name, m.email, m.role
       FROM keys.members m JOIN keys.accounts a USING (account_id)
       WHERE account_id = ANY ($1) ORDER BY m.email <> $2, m.member_id`,
      [accountIds, email],
    );
    return rows.filter((member) => mailboxOf(member.email) === mailboxOf(email));
  }

  async insert(email: string, accountId: string): Promise<void> {
    await this.db.run('INSERT INTO keys.sign_ups VALUES ($1, $2)', [mailboxOf(email), accountId]);
  }
}
