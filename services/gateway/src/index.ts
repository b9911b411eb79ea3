import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { invalidation, INVALIDATION_TOPIC } from '@tollgate/contracts';
import {
  Jobs,
  listen,
  nestLogger,
  runtimeModule,
  type ListenAddress,
  type Readiness,
  type Runtime,
} from '@tollgate/runtime';
import { UsageBuffer } from './counters/usage-buffer.ts';
import { GatewayModule } from './gateway.module.ts';
import { Destinations } from './proxy/destinations.ts';
import { AdminApi } from './server/admin-api.ts';
import { drain } from './server/drain.ts';
import { AdminListener, PublicListener } from './server/listeners.ts';
import { RequestLog } from './telemetry/request-log.ts';

export interface GatewayOptions {
  publicAddress: ListenAddress;
  adminAddress: ListenAddress;
  readiness: Readiness;
}

export interface RunningGateway {
  publicUrl: string;
  adminUrl: string;
  /** Finishes the requests that it has accepted, and flushes its buffered usage. */
  close(): Promise<void>;
}

export async function startGateway(shared: Runtime, options: GatewayOptions): Promise<RunningGateway> {
  const runtime = shared.forService('gateway');
  const jobs = new Jobs(runtime.log);
  const imports = [runtimeModule(runtime, [{ provide: Jobs, useValue: jobs }])];
  const app = await runtime.construct(() =>
    NestFactory.createApplicationContext(
      { module: GatewayModule, imports },
      { logger: nestLogger(runtime.log), abortOnError: false },
    ),
  );
  const [publicListener, adminListener] = [app.get(PublicListener), app.get(AdminListener)];
  app.get(AdminApi).readiness = options.readiness;

  // The service that made the change may be cut off from Redis, so each gateway deletes the cache versions too.
  const stopListening = runtime.bus.listen(INVALIDATION_TOPIC, (payload) => {
    const { accountId, subjects } = invalidation.parse(payload);
    runtime.counters.invalidate(accountId, subjects).catch(() => undefined);
  });
  jobs.start();

  return {
    publicUrl: await listen(publicListener.server, options.publicAddress),
    adminUrl: await listen(adminListener.server, options.adminAddress),
    close: async () => {
      await Promise.all([drain(publicListener), drain(adminListener)]);
      await jobs.stop();
      // Twice, as the first flush may only finish a delivery that was in flight.
      await app.get(UsageBuffer).flush();
      await app.get(UsageBuffer).flush();
      await app
        .get(RequestLog)
        .flush()
        .catch(() => undefined);
      await stopListening();
      app.get(Destinations).close();
      await app.close();
    },
  };
}
