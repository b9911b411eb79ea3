import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { ApiKeysController } from './api-keys.controller.ts';
import { KeyStore } from './api-keys.store.ts';
import { CallerPowers } from './caller-powers.ts';
import { KeyEditor } from './key-editor.ts';
import { KeyIssuer } from './key-issuer.ts';
import { KeyJournal } from './key-journal.ts';
import { KeyRevoker } from './key-revoker.ts';
import { KeyRotator } from './key-rotator.ts';
import { TurnstileResealing } from './turnstile-resealing.ts';
import { TurnstileSecretStore } from './turnstile-secrets.store.ts';

@Module({
  imports: [AccountsModule, AuditModule],
  controllers: [ApiKeysController],
  providers: [
    CallerPowers,
    KeyEditor,
    KeyIssuer,
    KeyJournal,
    KeyRevoker,
    KeyRotator,
    KeyStore,
    TurnstileResealing,
    TurnstileSecretStore,
  ],
  exports: [CallerPowers, KeyIssuer, KeyJournal, KeyRevoker, KeyStore],
})
export class ApiKeysModule {}
