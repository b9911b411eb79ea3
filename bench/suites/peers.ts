import { CONTENDERS, tollgate, tollgateFrom } from '../contenders.ts';
import { checkAtLeast } from '../harness/thresholds.ts';
import { compare, halfInvalidKeys, rateOf, ratioOf, withContenders, type Result } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import { sustained, type Contender, type Suite } from '../harness/suite.ts';
import { LARGE_PATH } from '../harness/upstream.ts';
import { CONNECTIONS } from '../harness/wrk.ts';
import { bareNode } from '../peers/bare-node.ts';
import { expressGateway } from '../peers/express-gateway.ts';
import { nginxLua } from '../peers/nginx-lua.ts';

function reportAndCheck(caption: string, results: Result[], others: Contender[]): void {
  printResults(caption, results, nginxLua.name);
  checkAtLeast(`${caption}, to the Lua baseline`, ratioOf(results, tollgate.name, nginxLua.name), 0.8);
  checkAtLeast(`${caption}, to Express Gateway`, ratioOf(results, tollgate.name, expressGateway.name), 6);
  for (const { name } of others) checkAtLeast(`${caption}, to ${name}`, ratioOf(results, tollgate.name, name), 0.97);
  console.log();
}

export const suite: Suite = {
  title: 'Beside the peers, on one core',
  async run(settings) {
    const others = settings.baselines.map(tollgateFrom);
    await withContenders([...CONTENDERS, ...others, bareNode], settings, async (targets) => {
      const full = await compare(targets, settings);
      reportAndCheck('One key', full, others);
      // The remaining workloads are reported without a threshold.
      const unchecked = { ...settings, rounds: Math.ceil(settings.rounds / 2) };
      // Each connection pauses between its requests for long enough to halve the rate.
      const halfLoad = await compare(targets, unchecked, ({ name }) => ({
        pauseMs: Math.round((2_000 * CONNECTIONS) / rateOf(full, name)),
      }));
      printResults('Half load', halfLoad, nginxLua.name);
      printResults(
        '1 MB replies',
        await compare(targets, unchecked, () => ({ path: LARGE_PATH, skipBodies: true })),
        nginxLua.name,
      );
      const authenticating = targets.filter(({ credentials }) => credentials.length > 0);
      printResults(
        'Half of all keys are junk',
        await compare(authenticating, unchecked, halfInvalidKeys),
        nginxLua.name,
      );
    });
    await withContenders(
      [...CONTENDERS, ...others],
      { ...settings, keys: 10_000, accounts: 1_000 },
      async (targets) => {
        reportAndCheck('10,000 keys, 1,000 accounts', await compare(targets, sustained(settings)), others);
      },
    );
  },
};
