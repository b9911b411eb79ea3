import { Module } from '@nestjs/common';
import { StripeModule } from '../stripe/stripe.module.ts';
import { SetupCheckController } from './setup-check.controller.ts';
import { SetupCheck } from './setup-check.ts';

@Module({ imports: [StripeModule], controllers: [SetupCheckController], providers: [SetupCheck] })
export class SetupCheckModule {}
