import { Module } from '@nestjs/common';
import { Prices } from './prices.ts';
import { StripeClient } from './stripe-client.ts';
import { StripeReader } from './stripe-reader.ts';
import { StripeWriter } from './stripe-writer.ts';

const providers = [Prices, StripeClient, StripeReader, StripeWriter];

@Module({ providers, exports: providers })
export class StripeModule {}
