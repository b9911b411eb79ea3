import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.ts';
import { AccountsController } from './accounts.controller.ts';
import { AccountStore } from './accounts.store.ts';
import { Accounts } from './accounts.ts';
import { SpendLimitChanges } from './spend-limit-changes.ts';

@Module({
  imports: [AuditModule],
  controllers: [AccountsController],
  providers: [Accounts, AccountStore, SpendLimitChanges],
  exports: [Accounts, AccountStore, SpendLimitChanges],
})
export class AccountsModule {}
