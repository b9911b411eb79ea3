import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { AccountSuspensions } from './account-suspensions.ts';
import { SuspensionsController } from './suspensions.controller.ts';

@Module({
  imports: [AccountsModule, AuditModule],
  controllers: [SuspensionsController],
  providers: [AccountSuspensions],
  exports: [AccountSuspensions],
})
export class SuspensionsModule {}
