import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { ApiKeysController } from './api-keys.controller.ts';
import { KeyStore } from './api-keys.store.ts';
import { CallerPermissions } from './caller-permissions.ts';
import { KeyEditor } from './key-editor.ts';
import { KeyIssuer } from './key-issuer.ts';
import { KeyChangeRecorder } from './key-change-recorder.ts';
import { KeyRevoker } from './key-revoker.ts';
import { KeyRotator } from './key-rotator.ts';
import { SpendLimitStore } from './spend-limits.store.ts';
import { TurnstileResealing } from './turnstile-resealing.ts';
import { TurnstileSecretStore } from './turnstile-secrets.store.ts';

@Module({
  imports: [AccountsModule, AuditModule],
  controllers: [ApiKeysController],
  providers: [
    CallerPermissions,
    KeyEditor,
    KeyIssuer,
    KeyChangeRecorder,
    KeyRevoker,
    KeyRotator,
    KeyStore,
    SpendLimitStore,
    TurnstileResealing,
    TurnstileSecretStore,
  ],
  exports: [CallerPermissions, KeyIssuer, KeyChangeRecorder, KeyRevoker, KeyStore],
})
export class ApiKeysModule {}
