import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { SuspensionsModule } from '../suspensions/suspensions.module.ts';
import { AbuseDetector } from './abuse-detector.ts';
import { AbuseStore } from './abuse.store.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule, SuspensionsModule],
  providers: [AbuseStore, AbuseDetector],
  exports: [AbuseDetector],
})
export class AbuseModule {}
