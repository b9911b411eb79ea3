import { Module } from '@nestjs/common';
import { StripeEventStore } from '../stripe-events/stripe-events.store.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { MeterReporter } from './meter-reporter.ts';
import { MeterStore } from './meters.store.ts';

@Module({ imports: [StripeModule], providers: [MeterReporter, MeterStore, StripeEventStore] })
export class MetersModule {}
