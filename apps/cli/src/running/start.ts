import { ALL_SERVICES, loadEnvironment, parseConfig, SetupError, type ConfigFile } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { secretsOf } from '@tollgate/embedded';
import { startGateway } from '@tollgate/gateway';
import type { Runtime } from '@tollgate/runtime';
import { migrateService, startService, type RunningService } from '@tollgate/service';
import { createLogger, startTelemetry } from '@tollgate/telemetry';
import { AdminClient } from '../admin/admin-client.ts';
import { readConfig } from '../options.ts';
import { lockDatabase } from './database-lock.ts';
import { loadService } from './load-service.ts';
import { warnOfUnreadableData } from './encrypted-data.ts';
import { gatewayReadiness } from './gateway-readiness.ts';
import { Lifecycle } from '../lifecycle.ts';
import { resolveAddresses, type ListenOptions } from './ports.ts';
import { connectRuntime, requireVariables } from './connect-runtime.ts';
import { openStorage } from './storage.ts';
import { firstKeyLines, printWelcome, type StartProfile } from '../onboarding/welcome.ts';

export interface StartOptions extends ListenOptions {
  config?: string;
  upstream?: string;
  demo?: boolean;
  dataDir: string;
}

async function chooseProfile(options: StartOptions, publicUrl: string, lifecycle: Lifecycle): Promise<StartProfile> {
  if (options.demo) return (await import('../demo/demo.ts')).startDemo(publicUrl, options.dataDir, lifecycle);
  if (!options.upstream) return { config: readConfig(options.config, process.env) };
  return {
    config: parseConfig({ routes: [{ path: '/', upstream: options.upstream }] }),
    welcome: (admin, url) => firstKeyLines(admin, url, options.dataDir),
  };
}

function readAgain({ config, demo, upstream }: StartOptions): ConfigFile {
  if (!demo && !upstream) return readConfig(config, process.env);
  throw new SetupError(`This process was started with ${demo ? '--demo' : '--upstream'}, so it has no file to read.`);
}

async function startServices(runtime: Runtime, databaseUrl: string, lifecycle: Lifecycle): Promise<void> {
  const services: RunningService[] = [];
  for (const name of SERVICES) {
    const definition = await loadService(name);
    await migrateService(definition, databaseUrl);
    const service = await startService(definition, runtime, databaseUrl, {
      host: '127.0.0.1',
      port: 0,
      flag: '--host',
    });
    lifecycle.onShutdown(() => service.close());
    runtime.env.serviceUrls[name] = service.url;
    services.push(service);
  }
  for (const service of services) service.startJobs();
  lifecycle.onShutdown(() => Promise.all(services.map((service) => service.stopJobs())));
}

/** All five services in one process. */
export function start(options: StartOptions): Promise<never> {
  const given = loadEnvironment(process.env);
  if (given.databaseUrl) {
    requireVariables('With DATABASE_URL, Tollgate', {
      TOLLGATE_ADMIN_TOKEN: given.adminToken,
      TOLLGATE_SECRET: given.secrets[0],
    });
  }
  const log = createLogger(given.logLevel);
  const lifecycle = new Lifecycle(log);

  return lifecycle.run(options.drainDelay, async () => {
    const addresses = await resolveAddresses(options);
    const profile = await chooseProfile(options, addresses.localUrl, lifecycle);
    const telemetry = await startTelemetry('tollgate', log);
    lifecycle.onShutdown(() => telemetry.stop());
    const { databaseUrl, folder, server } = await openStorage(given, options.dataDir, lifecycle, log);
    if (!folder) await lockDatabase(databaseUrl, given.redisUrl !== undefined, lifecycle);

    const adminToken = given.adminToken ?? folder?.adminToken ?? '';
    const secrets = given.secrets.length === 0 && folder ? secretsOf(folder) : given.secrets;
    const env = { ...given, ...profile.env, adminToken, secrets, serviceUrls: {} };
    const source = {
      initial: profile.config,
      read: (): ConfigFile => readAgain(options),
      defaultPublicUrl: addresses.localUrl,
      services: ALL_SERVICES,
    };
    const runtime = await connectRuntime(source, env, log, lifecycle, folder?.path);
    await warnOfUnreadableData(databaseUrl, SERVICES, secrets, log);
    await startServices(runtime, databaseUrl, lifecycle);
    const gateway = await startGateway(runtime, {
      ...addresses,
      readiness: lifecycle.readiness(gatewayReadiness(runtime)),
    });
    lifecycle.onShutdown(() => gateway.close());
    folder?.recordAdminUrl(gateway.adminUrl);

    const more = (await profile.welcome?.(new AdminClient(gateway.adminUrl, adminToken), gateway.publicUrl)) ?? [];
    const embedded = folder && { path: folder.path, server, hasAdminToken: !given.adminToken };
    printWelcome(gateway, embedded, more);
    return runtime;
  });
}
