import { Module } from '@nestjs/common';
import { AuditTrail } from '../access/audit-trail.ts';
import { DeliveryWorker } from './delivery-worker.ts';
import { Dispatcher } from './dispatcher.ts';
import { HealthStore } from './health.store.ts';
import { QueueStore } from './queue.store.ts';
import { AttemptRecorder } from './attempt-recorder.ts';
import { QueueDepthMetrics } from './queue-depth-metrics.ts';
import { QueueDepthStore } from './queue-depth.store.ts';

@Module({
  providers: [
    AuditTrail,
    DeliveryWorker,
    Dispatcher,
    HealthStore,
    QueueStore,
    AttemptRecorder,
    QueueDepthMetrics,
    QueueDepthStore,
  ],
  exports: [Dispatcher],
})
export class SendingModule {}
