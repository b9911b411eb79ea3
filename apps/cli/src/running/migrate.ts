import { loadEnvironment } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { migrateService } from '@tollgate/service';
import { createLogger } from '@tollgate/telemetry';
import { loadService } from './load-service.ts';
import { Lifecycle } from '../lifecycle.ts';
import { openStorage } from './storage.ts';

/** Resolves to the migrations that ran, by service. */
export async function migrateAll(dataDir: string): Promise<Record<string, string[]>> {
  const env = loadEnvironment(process.env);
  const log = createLogger(env.logLevel);
  const lifecycle = new Lifecycle(log);
  try {
    const { databaseUrl } = await openStorage(env, dataDir, lifecycle, log);
    const ran: Record<string, string[]> = {};
    for (const name of SERVICES) ran[name] = await migrateService(await loadService(name), databaseUrl);
    return ran;
  } finally {
    await lifecycle.shutDown();
  }
}
