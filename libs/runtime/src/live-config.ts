import {
  changedSettings,
  configWarnings,
  SetupError,
  withFixedSettings,
  type Config,
  type ConfigFile,
  type Environment,
  type ProcessService,
} from '@tollgate/config';
import type { ReloadReport } from '@tollgate/contracts';
import { gauge, messageOf, type Logger } from '@tollgate/telemetry';

export interface ConfigSource {
  initial: ConfigFile;
  /** Reads the file again. Throws a `SetupError` that lists its problems. */
  read: () => ConfigFile;
  /** For a file that has no `publicUrl`. */
  defaultPublicUrl: string;
  /** Those that this process runs. */
  services: readonly ProcessService[];
}

/** State that is built from the configuration. Read `current` at the moment of use. */
export interface Derived<T> {
  readonly current: T;
}

/** Must change nothing that is in use. It may reuse parts of `previous`, and throw a `SetupError` to refuse the file. */
export type Build<T> = (config: Config, previous: T | undefined) => T;
/** Releases what `unused` holds and `kept` does not: the old value after a reload, or the new one after a refusal. */
export type Dispose<T> = (unused: T, kept: T) => void;

interface Prepared {
  commit(): void;
  /** Disposes of whichever value is not the current one. */
  cleanUp(): void;
}

/** The process's configuration and all state derived from it. A reload replaces them in one synchronous step, or not at all. */
export class LiveConfig {
  #current: Config;
  readonly #preparers: ((candidate: Config) => Prepared)[] = [];
  readonly #source: ConfigSource;
  readonly #env: Environment;
  readonly #log: Logger;
  readonly #succeeded = gauge('tollgate_config_last_reload_successful', 'Whether the last reload, if any, was taken');

  constructor(source: ConfigSource, env: Environment, log: Logger) {
    this.#source = source;
    this.#env = env;
    this.#log = log;
    this.#current = this.#withPublicUrl(source.initial);
    this.#succeeded.set(1);
    for (const warning of configWarnings(source.initial, env, source.services)) log.warn(warning);
  }

  get current(): Config {
    return this.#current;
  }

  derive<T>(build: Build<T>, dispose?: Dispose<T>): Derived<T> {
    const derived = { current: build(this.#current, undefined) };
    this.#preparers.push((candidate) => {
      const previous = derived.current;
      const next = build(candidate, previous);
      return {
        commit: () => void (derived.current = next),
        cleanUp: () => {
          if (next !== previous) dispose?.(derived.current === next ? previous : next, derived.current);
        },
      };
    });
    return derived;
  }

  /** Logs the outcome. If it throws, which is always a `SetupError`, nothing has changed. */
  reload(): ReloadReport {
    try {
      const report = this.#reload();
      const { changed, needsRestart, warnings } = report;
      this.#succeeded.set(1);
      this.#log.info({ changed }, 'The configuration was reloaded');
      if (needsRestart.length > 0) this.#log.warn({ needsRestart }, 'These settings keep their value until a restart');
      for (const warning of warnings) this.#log.warn(warning);
      return report;
    } catch (error) {
      this.#succeeded.set(0);
      const cause = error instanceof SetupError ? { problems: error.message } : { err: error };
      this.#log.error(cause, 'The configuration was not reloaded, and nothing has changed');
      throw new SetupError(`Nothing was changed. ${messageOf(error)}`);
    }
  }

  #reload(): ReloadReport {
    const { read, services } = this.#source;
    const file = read();
    const [before, wanted] = [this.#current, this.#withPublicUrl(file)];
    const candidate = withFixedSettings(wanted, before);
    const removedPlans = Object.keys(before.plans).filter((name) => !Object.hasOwn(candidate.plans, name));
    const report = {
      services: [...services],
      changed: changedSettings(before, candidate),
      needsRestart: changedSettings(candidate, wanted),
      warnings: [
        ...configWarnings(file, this.#env, services),
        ...removedPlans.map(
          (name) => `plans.${name} was removed. Its accounts get 503 until they are given another plan.`,
        ),
      ],
    };
    this.#switchTo(candidate);
    return report;
  }

  #switchTo(candidate: Config): void {
    const prepared: Prepared[] = [];
    try {
      for (const prepare of this.#preparers) prepared.push(prepare(candidate));
      this.#current = candidate;
      for (const one of prepared) one.commit();
    } finally {
      for (const one of prepared) this.#cleanUp(one);
    }
  }

  #cleanUp(prepared: Prepared): void {
    try {
      prepared.cleanUp();
    } catch (err) {
      this.#log.error({ err }, 'State of an unused configuration could not be released');
    }
  }

  #withPublicUrl(file: ConfigFile): Config {
    return { ...file, publicUrl: file.publicUrl ?? this.#source.defaultPublicUrl };
  }
}
