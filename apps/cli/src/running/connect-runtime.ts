import { MemoryBus, NatsBus } from '@tollgate/bus';
import { SetupError, type Environment } from '@tollgate/config';
import { MemoryCounters, RedisCounters } from '@tollgate/counters';
import { LiveConfig, Runtime, type ConfigSource } from '@tollgate/runtime';
import { Keyring } from '@tollgate/secrets';
import { gauge, onScrape, type Logger } from '@tollgate/telemetry';
import type { Lifecycle } from '../lifecycle.ts';

/** Throws unless every variable in `settings` (name to value) is set. */
export function requireVariables(what: string, variables: Record<string, unknown>): void {
  const missing = Object.keys(variables).filter((name) => !variables[name]);
  if (missing.length === 0) return;
  const hint = missing.some((name) => /TOKEN|SECRET/.test(name)) ? ' Make a secret with: openssl rand -hex 32' : '';
  throw new SetupError(`${what} needs ${missing.join(', ')}.${hint}`);
}

/** Connects to Redis and NATS if they are configured, and otherwise uses the in-process implementations. */
export async function connectRuntime(
  source: ConfigSource,
  env: Environment,
  log: Logger,
  lifecycle: Lifecycle,
  dataDir?: string,
): Promise<Runtime> {
  const counters = env.redisUrl ? await RedisCounters.connect(env.redisUrl, log) : new MemoryCounters();
  lifecycle.onShutdown(() => counters.close());
  const bus = env.natsUrl
    ? await NatsBus.connect({ url: env.natsUrl, credentials: env.natsCredentials }, log)
    : new MemoryBus();
  lifecycle.onShutdown(() => bus.close());
  const connected = gauge('tollgate_connected', 'Whether this process is connected to a store', ['store']);
  onScrape(() => {
    if (env.redisUrl) connected.set({ store: 'redis' }, Number(counters.connected));
    if (env.natsUrl) connected.set({ store: 'nats' }, Number(bus.connected));
  });
  const keyring = new Keyring(env.secrets);
  return new Runtime(new LiveConfig(source, env, log), { env, log, keyring, bus, counters, dataDir });
}
