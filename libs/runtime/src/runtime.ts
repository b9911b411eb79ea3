import type { DynamicModule, LoggerService, Provider } from '@nestjs/common';
import { Bus, Queries } from '@tollgate/bus';
import type { Config, Environment } from '@tollgate/config';
import { Counters, RateLimiter } from '@tollgate/counters';
import { Keyring } from '@tollgate/secrets';
import type { Logger } from '@tollgate/telemetry';

/** What the process hands to each service that it runs. Inject it for the settings and the log. */
export abstract class Runtime {
  abstract readonly config: Config;
  abstract readonly env: Environment;
  abstract readonly log: Logger;
  abstract readonly keyring: Keyring;
  abstract readonly bus: Bus;
  abstract readonly counters: Counters;
  /** Only an embedded installation has one. */
  abstract readonly dataDir: string | undefined;
}

class RuntimeModule {}

/** Makes the runtime and its parts injectable everywhere, together with `more`. */
export function runtimeModule(runtime: Runtime, extraProviders: Provider[] = []): DynamicModule {
  const providers: Provider[] = [
    { provide: Runtime, useValue: runtime },
    { provide: Keyring, useValue: runtime.keyring },
    { provide: Bus, useValue: runtime.bus },
    { provide: Counters, useValue: runtime.counters },
    { provide: RateLimiter, useValue: new RateLimiter(runtime.counters) },
    { provide: Queries, useValue: new Queries(runtime.bus, runtime.keyring, runtime.env.serviceUrls) },
    ...extraProviders,
  ];
  return { module: RuntimeModule, global: true, providers, exports: providers };
}

/** Logs Nest's start-up messages at debug level. */
export function nestLogger(log: Logger): LoggerService {
  return {
    log: (message: unknown) => log.debug(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (err: unknown) => log.error({ err }, 'Nest reported an error'),
  };
}
