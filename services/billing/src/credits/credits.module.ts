import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsController } from './credits.controller.ts';
import { LedgerStore } from './ledger.store.ts';
import { Ledger } from './ledger.ts';

@Module({
  imports: [AccountsModule],
  controllers: [CreditsController],
  providers: [Ledger, LedgerStore],
  exports: [Ledger, LedgerStore],
})
export class CreditsModule {}
