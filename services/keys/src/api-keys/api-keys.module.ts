import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { ApiKeysController } from './api-keys.controller.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyIssuer } from './key-issuer.ts';
import { KeyRevoker } from './key-revoker.ts';

@Module({
  imports: [AccountsModule, AuditModule],
  controllers: [ApiKeysController],
  providers: [KeyIssuer, KeyRevoker, KeyStore],
  exports: [KeyIssuer, KeyRevoker, KeyStore],
})
export class ApiKeysModule {}
