import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { SignUpsController } from './sign-ups.controller.ts';
import { SignUpStore } from './sign-ups.store.ts';
import { SignUps } from './sign-ups.ts';

@Module({ imports: [AccountsModule], controllers: [SignUpsController], providers: [SignUps, SignUpStore] })
export class SignUpsModule {}
