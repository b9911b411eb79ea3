import { createServer } from 'node:http';
import { loadEnvironment, type ConfigFile } from '@tollgate/config';
import type { ServiceName } from '@tollgate/contracts';
import { answerProbe, answerReload, listen, type Runtime } from '@tollgate/runtime';
import { createLogger, startTelemetry } from '@tollgate/telemetry';
import { readConfig } from '../options.ts';
import { loadService } from './load-service.ts';
import { gatewayReadiness } from './gateway-readiness.ts';
import { Lifecycle } from '../lifecycle.ts';
import { resolveAddresses, type Addresses, type ListenOptions } from './ports.ts';
import { connectRuntime, requireVariables } from './connect-runtime.ts';

async function serveGateway(runtime: Runtime, addresses: Addresses, lifecycle: Lifecycle): Promise<void> {
  const { startGateway } = await import('@tollgate/gateway');
  const gateway = await startGateway(runtime, {
    ...addresses,
    readiness: lifecycle.readiness(gatewayReadiness(runtime)),
  });
  lifecycle.onShutdown(() => gateway.close());
}

async function serveService(
  name: ServiceName,
  runtime: Runtime,
  addresses: Addresses,
  migrate: boolean,
  lifecycle: Lifecycle,
): Promise<void> {
  const { migrateService, startService } = await import('@tollgate/service');
  const { lockDatabase } = await import('./database-lock.ts');
  const { warnOfUnreadableData } = await import('./encrypted-data.ts');
  const { databaseUrl = '' } = runtime.env;
  const definition = await loadService(name);
  await lockDatabase(databaseUrl, true, lifecycle);
  if (migrate) await migrateService(definition, databaseUrl);
  await warnOfUnreadableData(databaseUrl, [name], runtime.env.secrets, runtime.log);
  const service = await startService(definition, runtime, databaseUrl, addresses.publicAddress);
  lifecycle.onShutdown(() => service.close());
  service.startJobs();
  lifecycle.onShutdown(() => service.stopJobs());

  const readiness = lifecycle.readiness(() => service.readiness());
  const probes = createServer(
    (request, response) =>
      answerProbe(request, response, readiness) ||
      answerReload(request, response, runtime) ||
      response.writeHead(404).end(),
  );
  await listen(probes, addresses.adminAddress);
}

/** One service in a process of its own, as the chart runs it. */
export function serve(
  name: ServiceName | 'gateway',
  options: ListenOptions & { config?: string; migrate: boolean },
): Promise<never> {
  const env = loadEnvironment(process.env);
  const read = (): ConfigFile => readConfig(options.config, name === 'gateway' ? process.env : undefined);
  const initial = read();
  const own =
    name === 'gateway'
      ? { TOLLGATE_ADMIN_TOKEN: env.adminToken, TOLLGATE_KEYS_URL: env.serviceUrls.keys }
      : { DATABASE_URL: env.databaseUrl };
  requireVariables(`"tollgate serve ${name}"`, {
    TOLLGATE_SECRET: env.secrets[0],
    REDIS_URL: env.redisUrl,
    NATS_URL: env.natsUrl,
    ...own,
  });
  const log = createLogger(env.logLevel);
  const lifecycle = new Lifecycle(log);

  return lifecycle.run(options.drainDelay, async () => {
    const addresses = await resolveAddresses(options);
    const telemetry = await startTelemetry(`tollgate-${name}`, log);
    lifecycle.onShutdown(() => telemetry.stop());
    // Only the gateway knows its own port, so for the others a missing publicUrl is the default one.
    const defaultPublicUrl = name === 'gateway' ? addresses.localUrl : 'http://127.0.0.1:8080';
    const runtime = await connectRuntime({ initial, read, defaultPublicUrl, services: [name] }, env, log, lifecycle);
    if (name === 'gateway') await serveGateway(runtime, addresses, lifecycle);
    else await serveService(name, runtime, addresses, options.migrate, lifecycle);
    log.info(
      { service: name, port: addresses.publicAddress.port, adminPort: addresses.adminAddress.port },
      'Listening',
    );
    return runtime;
  });
}
