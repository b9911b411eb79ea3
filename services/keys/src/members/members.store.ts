import { Injectable } from '@nestjs/common';
import { ApiError, type Role } from '@tollgate/contracts';
import { Database, type PageQuery } from '@tollgate/service';

export interface MemberRow {
  memberId: string;
  accountId: string;
  email: string;
  role: Role;
  createdAt: Date;
}

@Injectable()
export class MemberStore {
  constructor(private readonly db: Database) {}

  async get(accountId: string, memberId: string): Promise<MemberRow> {
    const sql = 'SELECT * FROM keys.members WHERE account_id = $1 AND member_id = $2';
    const member = await this.db.first<MemberRow>(sql, [accountId, memberId]);
    if (!member) throw new ApiError('not_found', 'There is no such member.');
    return member;
  }

  list(accountId: string, { limit, cursor }: PageQuery): Promise<MemberRow[]> {
    return this.db.rows(
      `SELECT * FROM keys.members WHERE account_id = $1 AND ($2::text IS NULL OR member_id < $2)
       ORDER BY member_id DESC LIMIT $3`,
      [accountId, cursor, limit + 1],
    );
  }

  async save({ memberId, accountId, email, role, createdAt }: MemberRow): Promise<void> {
    await this.db.run(
      `INSERT INTO keys.members (member_id, account_id, email, role, created_at) VALUES ($1, $2, $3, $4, $5)
       ON CONFLICT (member_id) DO UPDATE SET role = $4`,
      [memberId, accountId, email, role, createdAt],
    );
  }

  async remove(memberId: string): Promise<void> {
    await this.db.run('DELETE FROM keys.members WHERE member_id = $1', [memberId]);
  }
}
