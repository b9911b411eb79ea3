import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { AutoTopUpStore } from './auto-top-ups.store.ts';
import { AutoTopUps } from './auto-top-ups.ts';
import { CreditsController } from './credits.controller.ts';
import { LedgerStore } from './ledger.store.ts';
import { Ledger } from './ledger.ts';
import { TopUpStore } from './top-ups.store.ts';
import { TopUps } from './top-ups.ts';

@Module({
  imports: [AccountsModule],
  controllers: [CreditsController],
  providers: [AutoTopUps, AutoTopUpStore, EventLogStore, Ledger, LedgerStore, TopUps, TopUpStore],
  exports: [AutoTopUps, AutoTopUpStore, Ledger, LedgerStore, TopUps],
})
export class CreditsModule {}
