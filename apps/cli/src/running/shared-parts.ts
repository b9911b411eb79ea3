import { MemoryBus, NatsBus } from '@tollgate/bus';
import { SetupError, type Config, type Environment } from '@tollgate/config';
import { MemoryCounters, RedisCounters } from '@tollgate/counters';
import type { Runtime } from '@tollgate/runtime';
import { Keyring } from '@tollgate/secrets';
import { gauge, onScrape, type Logger } from '@tollgate/telemetry';
import type { Lifecycle } from './lifecycle.ts';

/** `settings` holds each variable's name and whether it is set. */
export function requireSettings(what: string, settings: Record<string, unknown>): void {
  const missing = Object.keys(settings).filter((name) => !settings[name]);
  if (missing.length === 0) return;
  const hint = missing.some((name) => /TOKEN|SECRET/.test(name)) ? ' Make a secret with: openssl rand -hex 32' : '';
  throw new SetupError(`${what} needs ${missing.join(', ')}.${hint}`);
}

/** Redis and NATS where they are set, and their twins in this process where they are not. */
export async function connectRuntime(
  config: Config,
  env: Environment,
  log: Logger,
  lifecycle: Lifecycle,
  dataDir?: string,
): Promise<Runtime> {
  const counters = env.redisUrl ? await RedisCounters.connect(env.redisUrl, log) : new MemoryCounters();
  lifecycle.defer(() => counters.close());
  const bus = env.natsUrl
    ? await NatsBus.connect({ url: env.natsUrl, credentials: env.natsCredentials }, log)
    : new MemoryBus();
  lifecycle.defer(() => bus.close());
  const connected = gauge('tollgate_connected', 'Whether this process is connected to a store', ['store']);
  onScrape(() => {
    if (env.redisUrl) connected.set({ store: 'redis' }, Number(counters.connected));
    if (env.natsUrl) connected.set({ store: 'nats' }, Number(bus.connected));
  });
  return { config, env, log, keyring: new Keyring(env.secrets), bus, counters, dataDir };
}
