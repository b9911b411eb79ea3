import { Injectable } from '@nestjs/common';
import { ApiError, mailboxOf, systemActor, type Membership, type QueryRequest } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { Accounts } from '../accounts/accounts.ts';
import { SignUpStore } from './sign-ups.store.ts';

/** Gives each mailbox one account, and so one trial. */
@Injectable()
export class SignUps {
  constructor(
    private readonly db: Database,
    private readonly store: SignUpStore,
    private readonly accounts: Accounts,
  ) {}

  async ownerOf(email: string): Promise<Membership | undefined> {
    return (await this.store.membersOf(await this.store.accountsOf(email), email))[0];
  }

  /** Safe to repeat. A link proves only its own address, so it never opens the account of another `+tag`. */
  complete({ email, name, address, requestId }: QueryRequest<'keys.signUp'>): Promise<Membership> {
    return this.db.transaction(async () => {
      await this.db.lock(`mailbox:${mailboxOf(email)}`);
      const accountIds = await this.store.accountsOf(email);
      if (accountIds.length === 0) {
        const actor = { ...systemActor('sign-up'), address, requestId };
        const { accountId } = await this.accounts.create({ name, email }, actor);
        await this.store.insert(email, accountId);
        accountIds.push(accountId);
      }
      const [member] = await this.store.membersOf(accountIds, email);
      if (member?.email === email) return member;
      const remedy = member ? 'Sign in with the address that made it.' : 'Ask one of its admins to invite you.';
      throw new ApiError('conflict', `This mailbox has an account already. ${remedy}`);
    });
  }
}
