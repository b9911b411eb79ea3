import { Injectable } from '@nestjs/common';
import { MAX_MEMBERSHIPS, type Membership, type QueryRequest } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

const SELECT = `SELECT m.member_id, account_id, a.name AS account_name, m.email, m.role
  FROM keys.members m JOIN keys.accounts a USING (account_id)`;

@Injectable()
export class MembershipStore {
  constructor(private readonly db: Database) {}

  listByEmail(email: string): Promise<Membership[]> {
    return this.db.rows(`${SELECT} WHERE m.email = $1 ORDER BY m.member_id LIMIT ${MAX_MEMBERSHIPS}`, [email]);
  }

  find({ accountId, memberId, email }: QueryRequest<'keys.membership'>): Promise<Membership | undefined> {
    return this.db.first(
      `${SELECT} WHERE account_id = $1 AND ($2::text IS NULL OR m.member_id = $2) AND ($3::text IS NULL OR m.email = $3)
         AND (m.role = 'admin' OR $2 IS NOT NULL OR $3 IS NOT NULL)
       ORDER BY m.member_id LIMIT 1`,
      [accountId, memberId, email],
    );
  }
}
