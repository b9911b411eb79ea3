import { CONTENDERS, tollgate } from '../contenders.ts';
import { atLeast } from '../harness/bars.ts';
import { compare, halfJunk, rateOf, withContenders, type Result } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import type { Suite } from '../harness/suite.ts';
import { LARGE_PATH } from '../harness/upstream.ts';
import { CONNECTIONS } from '../harness/wrk.ts';
import { bareNode } from '../peers/bare-node.ts';
import { expressGateway } from '../peers/express-gateway.ts';
import { nginxLua } from '../peers/nginx-lua.ts';

function judge(caption: string, results: Result[]): void {
  printResults(caption, results, nginxLua.name);
  const ours = rateOf(results, tollgate.name);
  atLeast(`${caption}, to the Lua baseline`, ours / rateOf(results, nginxLua.name), 0.8);
  atLeast(`${caption}, to Express Gateway`, ours / rateOf(results, expressGateway.name), 6);
  console.log();
}

export const suite: Suite = {
  title: 'Beside the peers, on one core',
  async run(settings) {
    await withContenders([...CONTENDERS, bareNode], settings, async (entries) => {
      const full = await compare(entries, settings);
      judge('One key', full);
      // Each connection pauses between its requests for long enough to halve the rate.
      const halfLoad = await compare(entries, settings, ({ name }) => ({
        pauseMs: Math.round((2_000 * CONNECTIONS) / rateOf(full, name)),
      }));
      printResults('Half load', halfLoad, nginxLua.name);
      printResults('1 MB replies', await compare(entries, settings, () => ({ path: LARGE_PATH })), nginxLua.name);
      const guarded = entries.filter(({ credentials }) => credentials.length > 0);
      printResults('Half of all keys are junk', await compare(guarded, settings, halfJunk), nginxLua.name);
    });
    await withContenders(CONTENDERS, { ...settings, keys: 10_000, accounts: 1_000 }, async (entries) => {
      judge('10,000 keys, 1,000 accounts', await compare(entries, settings));
    });
  },
};
