import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { AccountSuspensions } from './account-suspensions.ts';
import { KeySuspensions } from './key-suspensions.ts';
import { SuspensionsController } from './suspensions.controller.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule, AuditModule],
  controllers: [SuspensionsController],
  providers: [AccountSuspensions, KeySuspensions],
  exports: [AccountSuspensions, KeySuspensions],
})
export class SuspensionsModule {}
