import { SERVICES } from '@tollgate/contracts';
import type { FaultTraits } from './history.ts';
import type { Environment } from './environment.ts';

interface FaultTarget {
  start(): Promise<void>;
  stop(): Promise<unknown>;
  kill(): Promise<void>;
  pause(): void;
  resume(): void;
}

export interface Fault extends FaultTraits {
  /** Injects the fault, waits for `duringFault`, and recovers from it. */
  run(environment: Environment, duringFault: () => Promise<void>): Promise<void>;
}

const FAILURE_MODES = {
  kill: [(target: FaultTarget) => target.kill(), (target: FaultTarget) => target.start()],
  pause: [(target: FaultTarget) => target.pause(), (target: FaultTarget) => target.resume()],
  restart: [(target: FaultTarget) => target.stop(), (target: FaultTarget) => target.start()],
} as const;

function faultsOf(
  what: string,
  find: (environment: Environment) => FaultTarget | undefined,
  traits: Partial<FaultTraits> = {},
): Fault[] {
  return Object.entries(FAILURE_MODES).map(([mode, [inject, recover]]) => ({
    name: `${mode} ${what}`,
    ...traits,
    redisLosesData: traits.redisUnavailable && mode === 'kill',
    async run(environment, duringFault) {
      const target = find(environment);
      if (!target) throw new Error(`There is no ${what}`);
      await inject(target);
      await duringFault();
      await recover(target);
    },
  }));
}

export const FAULTS: Fault[] = [
  ...faultsOf('gateway', ({ tollgate }) => tollgate.gateways[1], { gateway: 1 }),
  ...SERVICES.flatMap((name) => faultsOf(name, ({ tollgate }) => tollgate.services[name])),
  ...faultsOf('postgres', ({ postgres }) => postgres),
  ...faultsOf('nats', ({ tollgate }) => tollgate.nats),
  ...faultsOf('redis', ({ redis }) => redis, { redisUnavailable: true }),
  {
    name: 'flush redis',
    redisLosesData: true,
    async run({ redis }, duringFault) {
      await (await redis.master()).command('FLUSHALL');
      await duringFault();
    },
  },
  {
    name: 'failover redis',
    redisUnavailable: true,
    redisLosesData: true,
    async run({ redis }, duringFault) {
      await Promise.all([redis.failover(), duringFault()]);
    },
  },
];
