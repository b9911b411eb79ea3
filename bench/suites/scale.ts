import { atLeast, under } from '../harness/bars.ts';
import {
  compare,
  halfJunk,
  measure,
  median,
  ratioOf,
  withContenders,
  type Entry,
  type Workload,
} from '../harness/compare.ts';
import { printResults, printTable } from '../harness/report.ts';
import type { Contender, Suite } from '../harness/suite.ts';
import { openShop, type Shop } from '../tollgate/shop.ts';

const [MANY, FEW] = ['100,000 keys', '10,000 keys'];
const SAMPLE_SECONDS = 20;
/** Billing adds up calls by key this often. A round must hold one of its own roll-ups, and none of the other side's. */
const ROLL_UP_SECONDS = 30;

/** The gateway's resident memory after each stretch of load. */
async function memoryUnder(shop: Shop, entry: Entry, samples: number, workload?: Workload): Promise<number[]> {
  const megabytes: number[] = [];
  while (megabytes.length < samples) {
    await measure(entry, SAMPLE_SECONDS, workload);
    megabytes.push(shop.gatewayMegabytes());
  }
  return megabytes;
}

export const suite: Suite = {
  title: 'Many keys, and memory',
  async run(settings) {
    let shop: Shop | undefined;
    let all: Entry | undefined;
    const contenders: Contender[] = [
      {
        name: MANY,
        start: async ({ upstream }) =>
          (all = {
            name: MANY,
            ...(await (shop = await openShop(upstream)).secretKeys('subscription', 100_000, 1_000)),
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
    await withContenders(contenders, { ...settings, only: undefined }, async (entries) => {
      if (!shop || !all) return;
      const results = await compare(entries, {
        ...settings,
        rounds: 2,
        seconds: ROLL_UP_SECONDS,
        leadIn: ROLL_UP_SECONDS,
      });
      printResults('1,000 accounts', results, FEW);
      atLeast(`${MANY}, to ${FEW}`, ratioOf(results, MANY, FEW), 0.85);

      const soak = await memoryUnder(shop, all, Math.max(3, Math.round((settings.soakMinutes * 60) / SAMPLE_SECONDS)));
      const third = Math.ceil(soak.length / 3);
      const [first, last] = [median(soak.slice(0, third)), median(soak.slice(-third))];
      const junk = await memoryUnder(shop, all, 2, halfJunk);
      printTable([
        ['Resident MB', 'First third', 'Last third', 'Peak', 'After a flood of junk'],
        [
          `${settings.soakMinutes} minutes`,
          ...[first, last, Math.max(...soak), Math.max(...junk)].map((figure) => figure.toFixed(0)),
        ],
      ]);
      under(`Memory with ${MANY}`, Math.max(...soak), 300, 'MB');
      under('Growth over the soak', (100 * (last - first)) / first, 3, '%');
      under('Growth in a flood of junk keys', (100 * (Math.max(...junk) - Math.max(...soak))) / last, 3, '%');
    });
  },
};
