import type { DynamicModule, LoggerService, Provider } from '@nestjs/common';
import { Bus, Queries } from '@tollgate/bus';
import type { Config, Environment, FixedSettings, ProcessService } from '@tollgate/config';
import type { ReloadReport } from '@tollgate/contracts';
import { Counters, RateLimiter } from '@tollgate/counters';
import { Keyring } from '@tollgate/secrets';
import type { Logger } from '@tollgate/telemetry';
import type { Build, Derived, Dispose, LiveConfig } from './live-config.ts';

type RuntimeParts = Pick<Runtime, 'env' | 'log' | 'keyring' | 'bus' | 'counters' | 'dataDir'>;

/** What the process hands to each service that it runs. Inject it for the settings and the log. */
export class Runtime {
  readonly env: Environment;
  readonly log: Logger;
  readonly keyring: Keyring;
  readonly bus: Bus;
  readonly counters: Counters;
  /** Only an embedded installation has one. */
  readonly dataDir: string | undefined;
  readonly #live: LiveConfig;
  #constructing = false;

  constructor(live: LiveConfig, parts: RuntimeParts) {
    this.#live = live;
    this.env = parts.env;
    this.log = parts.log;
    this.keyring = parts.keyring;
    this.bus = parts.bus;
    this.counters = parts.counters;
    this.dataDir = parts.dataDir;
  }

  /** Always the current configuration. Read it at the moment of use: a reload replaces the object, and never edits it. */
  get config(): Config {
    if (this.#constructing) {
      throw new Error(
        'A setting that is read at start-up misses reloads. Read it at the moment of use, or use derive().',
      );
    }
    return this.#live.current;
  }

  /** The few settings that a reload leaves alone, which may therefore be read at start-up. */
  get fixed(): FixedSettings {
    return this.#live.current;
  }

  /** Builds state from the configuration now, and again from each candidate before a reload switches to it. */
  derive<T>(build: Build<T>, dispose?: Dispose<T>): Derived<T> {
    return this.#live.derive(build, dispose);
  }

  /** Reads the file again, for every service of the process. If it throws, nothing has changed. */
  reload(): ReloadReport {
    return this.#live.reload();
  }

  forService(service: ProcessService): Runtime {
    const { env, keyring, bus, counters, dataDir } = this;
    return new Runtime(this.#live, { env, keyring, bus, counters, dataDir, log: this.log.child({ service }) });
  }

  /** `config` throws while `create` runs, so that no provider can keep a setting that a reload should change. */
  async construct<T>(create: () => Promise<T>): Promise<T> {
    this.#constructing = true;
    try {
      return await create();
    } finally {
      this.#constructing = false;
    }
  }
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
