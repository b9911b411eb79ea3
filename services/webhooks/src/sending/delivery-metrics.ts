import { metrics } from '@tollgate/telemetry';
import { Counter, Histogram } from 'prom-client';

export const attempts = new Counter({
  name: 'tollgate_webhook_attempts_total',
  help: 'Attempts to deliver a webhook, by the status that each left its delivery in',
  labelNames: ['status'],
  registers: [metrics],
});
// A series that does not exist yet has no rate, and could raise no alert.
for (const status of ['succeeded', 'pending', 'failed']) attempts.inc({ status }, 0);

export const queueSeconds = new Histogram({
  name: 'tollgate_webhook_queue_seconds',
  help: 'How long an attempt waited for its turn after it was due',
  buckets: [0.01, 0.1, 1, 10, 60, 600],
  registers: [metrics],
});
