import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { StandingStore } from './standings.store.ts';
import { Standings } from './standings.ts';

@Module({
  imports: [AccountsModule],
  providers: [MeterStore, Standings, StandingStore],
  exports: [Standings, StandingStore],
})
export class SubscriptionsModule {}
