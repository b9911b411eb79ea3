import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.ts';
import { AccountsController } from './accounts.controller.ts';
import { AccountStore } from './accounts.store.ts';
import { Accounts } from './accounts.ts';

@Module({
  imports: [AuditModule],
  controllers: [AccountsController],
  providers: [Accounts, AccountStore],
  exports: [Accounts, AccountStore],
})
export class AccountsModule {}
