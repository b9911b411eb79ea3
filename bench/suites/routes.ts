import { compare, ratioOf, withContenders } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import type { Contender, Suite } from '../harness/suite.ts';
import { checkAtLeast } from '../harness/thresholds.ts';
import { startGatewayFixture } from '../tollgate/gateway-fixture.ts';

const ROUTES = 1_000;
const [ONE, MANY] = ['One route', '1,000 routes'];

/** Shaped like a real API's: 100 resources with 10 actions each, and two parameters. */
const templates = Array.from(
  { length: ROUTES },
  (_, index) => `/v2/orgs/{org}/resource-${index % 100}/{id}/action-${Math.floor(index / 100)}`,
);
const paths = templates.map((template, index) =>
  template.replace('{org}', 'acme').replace('{id}', `obj_7Qx${index}Zk`),
);

export const suite: Suite = {
  title: 'What a large table of routes costs',
  async run(settings) {
    const contender = (name: string, routes: string[]): Contender => ({
      name,
      start: async ({ upstream }) =>
        (await startGatewayFixture(upstream, { paths: routes })).secretKeys('subscription', ROUTES, 100),
    });
    await withContenders([contender(ONE, ['/']), contender(MANY, ['/', ...templates])], settings, async (targets) => {
      const workloads = {
        'One key on one path': { keys: 1, paths: paths.slice(-1) },
        '1,000 keys, each on a path of its own': { keys: ROUTES, paths },
        'One key on 1,000 paths': { keys: 1, paths },
      };
      for (const [caption, { keys, paths }] of Object.entries(workloads)) {
        const results = await compare(targets, settings, ({ credentials }) => ({
          credentials: credentials.slice(0, keys),
          paths,
        }));
        printResults(caption, results, ONE);
        checkAtLeast(`${caption}: ${MANY} to one`, ratioOf(results, MANY, ONE), 0.95);
        console.log();
      }
    });
  },
};
