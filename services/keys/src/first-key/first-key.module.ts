import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { FirstKeyLinks } from './first-key-links.ts';
import { FirstKeyController } from './first-key.controller.ts';
import { FirstKeyStore } from './first-key.store.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule, AuditModule],
  controllers: [FirstKeyController],
  providers: [FirstKeyLinks, FirstKeyStore],
  exports: [FirstKeyLinks, FirstKeyStore],
})
export class FirstKeyModule {}
