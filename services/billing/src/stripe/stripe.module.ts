import { Module } from '@nestjs/common';
import { StripeClient } from './stripe-client.ts';
import { StripeReader } from './stripe-reader.ts';

@Module({ providers: [StripeClient, StripeReader], exports: [StripeClient, StripeReader] })
export class StripeModule {}
