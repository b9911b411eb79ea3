import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsController } from './credits.controller.ts';
import { LedgerStore } from './ledger.store.ts';
import { Ledger } from './ledger.ts';
import { TopUpStore } from './top-ups.store.ts';
import { TopUps } from './top-ups.ts';

@Module({
  imports: [AccountsModule],
  controllers: [CreditsController],
  providers: [Ledger, LedgerStore, TopUps, TopUpStore],
  exports: [Ledger, LedgerStore, TopUps],
})
export class CreditsModule {}
