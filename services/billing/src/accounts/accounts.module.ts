import { Module } from '@nestjs/common';
import { AccountsController } from './accounts.controller.ts';
import { AccountStore } from './accounts.store.ts';

@Module({ controllers: [AccountsController], providers: [AccountStore], exports: [AccountStore] })
export class AccountsModule {}
