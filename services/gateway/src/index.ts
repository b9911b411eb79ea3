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
import { UsageBacklog } from './counting/usage-backlog.ts';
import { AdminDoor } from './doors/admin-door.ts';
import { drain } from './doors/drain.ts';
import { PublicDoor } from './doors/public-door.ts';
import { GatewayModule } from './gateway.module.ts';
import { Destinations } from './proxy/destinations.ts';

export interface GatewayOptions {
  publicAddress: ListenAddress;
  adminAddress: ListenAddress;
  readiness: Readiness;
}

export interface RunningGateway {
  publicUrl: string;
  adminUrl: string;
  /** Finishes the requests that it has accepted, and hands over the usage that it still holds. */
  close(): Promise<void>;
}

export async function startGateway(shared: Runtime, options: GatewayOptions): Promise<RunningGateway> {
  const runtime: Runtime = { ...shared, log: shared.log.child({ service: 'gateway' }) };
  const jobs = new Jobs(runtime.log);
  const imports = [runtimeModule(runtime, [{ provide: Jobs, useValue: jobs }])];
  const app = await NestFactory.createApplicationContext(
    { module: GatewayModule, imports },
    { logger: nestLogger(runtime.log), abortOnError: false },
  );
  const [front, admin] = [app.get(PublicDoor), app.get(AdminDoor)];
  admin.readiness = options.readiness;

  // The writer may not reach the Redis that we reach, so we delete the stamps there ourselves.
  const stopListening = runtime.bus.listen(INVALIDATION_TOPIC, (payload) => {
    const { accountId, subjects } = invalidation.parse(payload);
    runtime.counters.invalidate(accountId, subjects).catch(() => undefined);
  });
  jobs.start();

  return {
    publicUrl: await listen(front.door.server, options.publicAddress),
    adminUrl: await listen(admin.door.server, options.adminAddress),
    close: async () => {
      await Promise.all([drain(front.door), drain(admin.door)]);
      await jobs.stop();
      // Twice, as the first may only finish a parcel that was under way.
      await app.get(UsageBacklog).flush();
      await app.get(UsageBacklog).flush();
      await stopListening();
      app.get(Destinations).close();
      await app.close();
    },
  };
}
