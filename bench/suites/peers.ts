import { CONTENDERS, tollgate } from '../contenders.ts';
import { atLeast } from '../harness/bars.ts';
import { compare, halfJunk, rateOf, ratioOf, withContenders, type Result } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import { sustained, type Suite } from '../harness/suite.ts';
import { LARGE_PATH } from '../harness/upstream.ts';
import { CONNECTIONS } from '../harness/wrk.ts';
import { bareNode } from '../peers/bare-node.ts';
import { expressGateway } from '../peers/express-gateway.ts';
import { nginxLua } from '../peers/nginx-lua.ts';

function judge(caption: string, results: Result[]): void {
  printResults(caption, results, nginxLua.name);
  atLeast(`${caption}, to the Lua baseline`, ratioOf(results, tollgate.name, nginxLua.name), 0.8);
  atLeast(`${caption}, to Express Gateway`, ratioOf(results, tollgate.name, expressGateway.name), 6);
  console.log();
}

export const suite: Suite = {
  title: 'Beside the peers, on one core',
  async run(settings) {
    await withContenders([...CONTENDERS, bareNode], settings, async (entries) => {
      const full = await compare(entries, settings);
      judge('One key', full);
      // These are held to no bar.
      const shown = { ...settings, rounds: Math.ceil(settings.rounds / 2) };
      // Each connection pauses between its requests for long enough to halve the rate.
      const halfLoad = await compare(entries, shown, ({ name }) => ({
        pauseMs: Math.round((2_000 * CONNECTIONS) / rateOf(full, name)),
      }));
      printResults('Half load', halfLoad, nginxLua.name);
      printResults(
        '1 MB replies',
        await compare(entries, shown, () => ({ path: LARGE_PATH, unread: true })),
        nginxLua.name,
      );
      const guarded = entries.filter(({ credentials }) => credentials.length > 0);
      printResults('Half of all keys are junk', await compare(guarded, shown, halfJunk), nginxLua.name);
    });
    await withContenders(CONTENDERS, { ...settings, keys: 10_000, accounts: 1_000 }, async (entries) => {
      judge('10,000 keys, 1,000 accounts', await compare(entries, sustained(settings)));
    });
  },
};
