import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { MembersController } from './members.controller.ts';
import { MemberStore } from './members.store.ts';
import { Members } from './members.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule, AuditModule],
  controllers: [MembersController],
  providers: [Members, MemberStore],
})
export class MembersModule {}
