import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { CustomersModule } from '../customers/customers.module.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { AutoTopUpEditor } from './auto-top-up-editor.ts';
import { AutoTopUpWorker } from './auto-top-up-worker.ts';
import { AutoTopUpController } from './auto-top-up.controller.ts';
import { OffSessionPayments } from './off-session-payments.ts';

@Module({
  imports: [AccountsModule, CreditsModule, CustomersModule, StripeModule],
  controllers: [AutoTopUpController],
  providers: [AutoTopUpEditor, AutoTopUpWorker, OffSessionPayments],
})
export class AutoTopUpModule {}
