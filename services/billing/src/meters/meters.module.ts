import { Module } from '@nestjs/common';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { MeterReporter } from './meter-reporter.ts';
import { MeterStore } from './meters.store.ts';

@Module({ imports: [StripeModule], providers: [MeterReporter, MeterStore, EventLogStore], exports: [MeterReporter] })
export class MetersModule {}
