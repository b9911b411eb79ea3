import { Module } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { AuditTrail } from '../access/audit-trail.ts';
import { AddressGuard } from './address-guard.ts';
import { Courier } from './courier.ts';
import { Dispatcher } from './dispatcher.ts';
import { HealthStore } from './health.store.ts';
import { QueueStore } from './queue.store.ts';
import { Recorder } from './recorder.ts';
import { WaitingMetrics } from './waiting-metrics.ts';
import { WaitingStore } from './waiting.store.ts';

const guard = {
  provide: AddressGuard,
  inject: [Runtime],
  useFactory: ({ config }: Runtime): AddressGuard => new AddressGuard(config.webhooks.allowPrivateNetworks),
};

@Module({
  providers: [guard, AuditTrail, Courier, Dispatcher, HealthStore, QueueStore, Recorder, WaitingMetrics, WaitingStore],
  exports: [AddressGuard, Dispatcher],
})
export class SendingModule {}
