import { SERVICES } from '@tollgate/contracts';
import type { FaultTraits } from './history.ts';
import type { World } from './world.ts';

interface Breakable {
  start(): Promise<void>;
  stop(): Promise<unknown>;
  kill(): Promise<void>;
  pause(): void;
  resume(): void;
}

export interface Fault extends FaultTraits {
  /** Breaks something, waits for `meanwhile`, and mends it. */
  run(world: World, meanwhile: () => Promise<void>): Promise<void>;
}

const WAYS = {
  kill: [(part: Breakable) => part.kill(), (part: Breakable) => part.start()],
  pause: [(part: Breakable) => part.pause(), (part: Breakable) => part.resume()],
  restart: [(part: Breakable) => part.stop(), (part: Breakable) => part.start()],
} as const;

function eachWay(
  what: string,
  find: (world: World) => Breakable | undefined,
  traits: Partial<FaultTraits> = {},
): Fault[] {
  return Object.entries(WAYS).map(([way, [harm, mend]]) => ({
    name: `${way} ${what}`,
    ...traits,
    redisLosesData: traits.redisAway && way === 'kill',
    async run(world, meanwhile) {
      const part = find(world);
      if (!part) throw new Error(`There is no ${what}`);
      await harm(part);
      await meanwhile();
      await mend(part);
    },
  }));
}

export const FAULTS: Fault[] = [
  ...eachWay('gateway', ({ tollgate }) => tollgate.gateways[1], { gateway: 1 }),
  ...SERVICES.flatMap((name) => eachWay(name, ({ tollgate }) => tollgate.services[name])),
  ...eachWay('postgres', ({ postgres }) => postgres),
  ...eachWay('nats', ({ tollgate }) => tollgate.nats),
  ...eachWay('redis', ({ redis }) => redis, { redisAway: true }),
  {
    name: 'flush redis',
    redisLosesData: true,
    async run({ redis }, meanwhile) {
      await (await redis.master()).command('FLUSHALL');
      await meanwhile();
    },
  },
  {
    name: 'failover redis',
    redisAway: true,
    redisLosesData: true,
    async run({ redis }, meanwhile) {
      await Promise.all([redis.failover(), meanwhile()]);
    },
  },
];
