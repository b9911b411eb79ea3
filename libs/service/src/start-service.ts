import 'reflect-metadata';
import { Module, type DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { Jobs, listen, nestLogger, runtimeModule, type ListenAddress, type Runtime } from '@tollgate/runtime';
import type { FastifyReply } from 'fastify';
import { openDataSource } from './database/data-source.ts';
import { Database } from './database/database.ts';
import { Pruning } from './database/pruning.ts';
import { reportTableSizes } from './database/table-metrics.ts';
import { deadLettersModule } from './dead-letters/dead-letters.module.ts';
import type { ServiceDefinition } from './definition.ts';
import { BusTransport, RethrowFilter } from './events/bus-transport.ts';
import { reportBacklogs, withLag } from './events/event-metrics.ts';
import { Inbox } from './events/inbox.ts';
import { Invalidations } from './events/invalidations.ts';
import { Outbox } from './events/outbox.ts';
import { QueriesController } from './http/queries.controller.ts';
import { AccessGuard } from './http/access.guard.ts';
import { drainServer } from './http/drain.ts';
import { EndpointInterceptor } from './http/endpoint.interceptor.ts';
import { ErrorFilter, sendError } from './http/error.filter.ts';
import { Idempotency } from './http/idempotency.ts';

@Module({ controllers: [QueriesController], providers: [AccessGuard, EndpointInterceptor, Idempotency] })
class ServiceModule {}

export interface RunningService {
  url: string;
  /** Starts the background jobs, the outbox among them. In one process, call it once every service is up. */
  startJobs(): void;
  /** Resolves to the reason why the service cannot do its work, if there is one. */
  readiness(): Promise<string | undefined>;
  /** Ends the jobs first, so that all services of a process can do this before any of them closes. */
  stopJobs(): Promise<void>;
  close(): Promise<void>;
}

function createAdapter(runtime: Runtime): FastifyAdapter {
  const adapter = new FastifyAdapter({
    requestIdHeader: 'x-request-id',
    http: { maxHeaderSize: runtime.fixed.limits.maxHeaderSize + 32_000 },
    routerOptions: { maxParamLength: 255 },
    frameworkErrors: (error: unknown, _request: unknown, reply: FastifyReply) => sendError(runtime, error, reply),
  });
  // A body is read only after the guard has passed, and as its endpoint declares.
  adapter.getInstance().removeAllContentTypeParsers();
  adapter.getInstance().addContentTypeParser('*', (_request, _body, done) => done(null));
  return adapter;
}

/** The service's migrations must have run. */
export async function startService(
  { name, modules }: ServiceDefinition,
  shared: Runtime,
  databaseUrl: string,
  address: ListenAddress,
): Promise<RunningService> {
  const runtime = shared.forService(name);
  const source = await openDataSource(databaseUrl, name);
  const db = new Database(name, source, runtime.log);
  const jobs = new Jobs(runtime.log);
  const transport = new BusTransport(name, runtime.bus, runtime.log);
  const globalModule = runtimeModule(runtime, [
    { provide: Database, useValue: db },
    { provide: Jobs, useValue: jobs },
    { provide: BusTransport, useValue: transport },
    Inbox,
    Invalidations,
    Outbox,
    Pruning,
  ]);
  const root: DynamicModule = { module: ServiceModule, imports: [globalModule, deadLettersModule(name), ...modules] };
  const app = await runtime.construct(() =>
    NestFactory.create<NestFastifyApplication>(root, createAdapter(runtime), {
      logger: nestLogger(runtime.log),
      bodyParser: false,
      abortOnError: false,
    }),
  );
  app.useGlobalGuards(app.get(AccessGuard)).useGlobalInterceptors(app.get(EndpointInterceptor));
  app.useGlobalFilters(new ErrorFilter(runtime));

  const handlers = app.connectMicroservice({ strategy: transport }, { deferInitialization: true });
  handlers.useGlobalFilters(new RethrowFilter());
  // The HTTP application runs the lifecycle hooks. The microservice must not run them again.
  (handlers as unknown as { setIsInitHookCalled(called: boolean): void }).setIsInitHookCalled(true);
  await app.init();
  await app.getHttpAdapter().getInstance().ready();
  const url = await listen(app.getHttpServer(), address);
  await app.startAllMicroservices();
  await transport.consume((dispatch) => withLag(name, app.get(Inbox).wrap(dispatch)));
  reportBacklogs(db, runtime.bus);
  reportTableSizes(db);

  return {
    url,
    startJobs: () => jobs.start(),
    readiness: () =>
      db.run('SELECT 1').then(
        () => undefined,
        () => 'PostgreSQL is not answering',
      ),
    stopJobs: () => jobs.stop(),
    close: async () => {
      await Promise.all([transport.close(), drainServer(app.getHttpServer())]);
      await app.close();
      await source.destroy();
    },
  };
}
