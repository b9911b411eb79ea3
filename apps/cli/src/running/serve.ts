import { createServer } from 'node:http';
import { loadEnvironment } from '@tollgate/config';
import type { ServiceName } from '@tollgate/contracts';
import { answerProbe, listen, type Runtime } from '@tollgate/runtime';
import { createLogger, startTelemetry } from '@tollgate/telemetry';
import { readConfig } from '../options.ts';
import { definitionOf } from './definitions.ts';
import { gatewayReadiness } from './gateway-readiness.ts';
import { Lifecycle } from './lifecycle.ts';
import { claimAddresses, type Addresses, type Ports } from './ports.ts';
import { connectRuntime, requireSettings } from './shared-parts.ts';

async function serveGateway(runtime: Runtime, addresses: Addresses, lifecycle: Lifecycle): Promise<void> {
  const { startGateway } = await import('@tollgate/gateway');
  const gateway = await startGateway(runtime, {
    ...addresses,
    readiness: lifecycle.readiness(gatewayReadiness(runtime)),
  });
  lifecycle.defer(() => gateway.close());
}

async function serveService(
  name: ServiceName,
  runtime: Runtime,
  addresses: Addresses,
  migrate: boolean,
  lifecycle: Lifecycle,
): Promise<void> {
  const { migrateService, startService } = await import('@tollgate/service');
  const { claimDatabase } = await import('./database-claim.ts');
  const { databaseUrl = '' } = runtime.env;
  const definition = await definitionOf(name);
  await claimDatabase(databaseUrl, true, lifecycle);
  if (migrate) await migrateService(definition, databaseUrl);
  const service = await startService(definition, runtime, databaseUrl, addresses.publicAddress);
  lifecycle.defer(() => service.close());
  service.startJobs();
  lifecycle.defer(() => service.stopJobs());

  const readiness = lifecycle.readiness(() => service.readiness());
  const probes = createServer(
    (request, response) => answerProbe(request, response, readiness) || response.writeHead(404).end(),
  );
  await listen(probes, addresses.adminAddress);
}

/** One service in a process of its own, as the chart runs it. */
export function serve(
  part: ServiceName | 'gateway',
  options: Ports & { config?: string; migrate: boolean },
): Promise<never> {
  const env = loadEnvironment(process.env);
  const file = readConfig(options.config);
  const own =
    part === 'gateway'
      ? { TOLLGATE_ADMIN_TOKEN: env.adminToken, TOLLGATE_KEYS_URL: env.serviceUrls.keys }
      : { DATABASE_URL: env.databaseUrl };
  requireSettings(`"tollgate serve ${part}"`, {
    TOLLGATE_SECRET: env.secrets[0],
    REDIS_URL: env.redisUrl,
    NATS_URL: env.natsUrl,
    ...own,
  });
  const log = createLogger(env.logLevel);
  const lifecycle = new Lifecycle(log);

  return lifecycle.run(options.drainDelay, async () => {
    const addresses = await claimAddresses(options);
    const telemetry = await startTelemetry(`tollgate-${part}`, log);
    lifecycle.defer(() => telemetry.stop());
    // Only the gateway knows its own port, so for the others a missing publicUrl is the default one.
    const publicUrl = file.publicUrl ?? (part === 'gateway' ? addresses.localUrl : 'http://127.0.0.1:8080');
    const runtime = await connectRuntime({ ...file, publicUrl }, env, log, lifecycle);
    if (part === 'gateway') await serveGateway(runtime, addresses, lifecycle);
    else await serveService(part, runtime, addresses, options.migrate, lifecycle);
    log.info(
      { service: part, port: addresses.publicAddress.port, adminPort: addresses.adminAddress.port },
      'Listening',
    );
  });
}
