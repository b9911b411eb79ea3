import { checkAtLeast, checkUnder } from '../harness/thresholds.ts';
import {
  compare,
  halfInvalidKeys,
  measure,
  median,
  ratioOf,
  withContenders,
  type Target,
  type Workload,
} from '../harness/compare.ts';
import { printResults, printTable } from '../harness/report.ts';
import type { Contender, Suite } from '../harness/suite.ts';
import { startGatewayFixture, type GatewayFixture } from '../tollgate/gateway-fixture.ts';

const [MANY, FEW] = ['100,000 keys', '10,000 keys'];
const SAMPLE_SECONDS = 20;
/** Billing adds up calls by key this often. A round must hold one of its own roll-ups, and none of the other side's. */
const ROLL_UP_SECONDS = 30;

/** The gateway's resident memory after each stretch of load. */
async function memoryUnder(
  fixture: GatewayFixture,
  target: Target,
  samples: number,
  workload?: Workload,
): Promise<number[]> {
  const megabytes: number[] = [];
  while (megabytes.length < samples) {
    await measure(target, SAMPLE_SECONDS, workload);
    megabytes.push(fixture.gatewayRssMegabytes());
  }
  return megabytes;
}

export const suite: Suite = {
  title: 'Many keys, and memory',
  async run(settings) {
    let fixture: GatewayFixture | undefined;
    let all: Target | undefined;
    const contenders: Contender[] = [
      {
        name: MANY,
        start: async ({ upstream }) =>
          (all = {
            name: MANY,
            ...(await (fixture = await startGatewayFixture(upstream)).secretKeys('subscription', 100_000, 1_000)),
          }),
      },
      // The same gateway and accounts, so that only the number of keys in use differs.
      {
        name: FEW,
        start: () =>
          all
            ? Promise.resolve({ ...all, name: FEW, credentials: all.credentials.slice(0, 10_000) })
            : Promise.reject(new Error(`${FEW} needs ${MANY}`)),
      },
    ];
    await withContenders(contenders, { ...settings, only: undefined }, async (targets) => {
      if (!fixture || !all) return;
      const results = await compare(targets, {
        ...settings,
        rounds: 2,
        seconds: ROLL_UP_SECONDS,
        warmUpSeconds: ROLL_UP_SECONDS,
      });
      printResults('1,000 accounts', results, FEW);
      checkAtLeast(`${MANY}, to ${FEW}`, ratioOf(results, MANY, FEW), 0.85);

      const soak = await memoryUnder(
        fixture,
        all,
        Math.max(3, Math.round((settings.soakMinutes * 60) / SAMPLE_SECONDS)),
      );
      const third = Math.ceil(soak.length / 3);
      const [first, last] = [median(soak.slice(0, third)), median(soak.slice(-third))];
      const flooded = await memoryUnder(fixture, all, 2, halfInvalidKeys);
      printTable([
        ['Resident MB', 'First third', 'Last third', 'Peak', 'After a flood of junk'],
        [
          `${settings.soakMinutes} minutes`,
          ...[first, last, Math.max(...soak), Math.max(...flooded)].map((figure) => figure.toFixed(0)),
        ],
      ]);
      checkUnder(`Memory with ${MANY}`, Math.max(...soak), 300, 'MB');
      checkUnder('Growth over the soak', (100 * (last - first)) / first, 3, '%');
      checkUnder('Growth in a flood of junk keys', (100 * (Math.max(...flooded) - Math.max(...soak))) / last, 3, '%');
    });
  },
};
