export interface Settings {
  rounds: number;
  /** The length of one round. */
  seconds: number;
  /** Seconds of load that go before each round, and are not counted. */
  warmUpSeconds?: number;
  /** Loads all contenders at once. Only for those that are each a process of their own, and limited by its core. */
  together?: boolean;
  soakMinutes: number;
  /** Runs only the contenders whose names contain one of these. */
  only?: string[];
  /** Other built checkouts. `peers` measures each beside this one, and `metering` the first. */
  baselines: string[];
}

/** Each file in bench/suites exports one, as `suite`. It prints its results, and checks them against their thresholds. */
export interface Suite {
  title: string;
  run(settings: Settings): Promise<void>;
}

export interface Scenario {
  /** The origin that every request is passed to. */
  upstream: string;
  keys: number;
  /** The keys are spread evenly over this many accounts. Each has one shared limit, too high to be reached. */
  accounts: number;
}

export interface RunningProxy {
  /** Its origin. */
  url: string;
  /** One for each key, sent as X-Api-Key unless `header` says otherwise. Empty if it checks nothing. */
  credentials: string[];
  header?: string;
  /** Lines that every request carries. */
  otherHeaders?: string[];
  /** Makes a key that was never issued. */
  invalidKey?: () => string;
  /** False if the proxy has no JIT compiler, and so needs no warm-up. */
  jit?: boolean;
  stop(): Promise<void>;
}

/** A proxy under test. It puts itself on `PROXY_CORE`, and leaves its stores where they start. */
export interface Contender {
  name: string;
  start(scenario: Scenario): Promise<RunningProxy>;
}

/** Fewer and longer rounds, for load whose background work (billing) would otherwise fall into the next contender's round. */
export function sustained(settings: Settings): Settings {
  return { ...settings, rounds: Math.ceil(settings.rounds / 3), seconds: settings.seconds * 4 };
}
