import { startUpstream, type Variables } from '@tollgate/testing';
import { atLeast } from '../harness/bars.ts';
import { compare, ratioOf, withContenders } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import type { Contender, Running, Suite } from '../harness/suite.ts';
import { openShop, type Shop } from '../tollgate/shop.ts';

export const suite: Suite = {
  title: 'What sessions, metering and tracing cost',
  async run(settings) {
    const collector = await startUpstream({
      traces: (request, response) => request.resume().on('end', () => response.end()),
    });
    const tracing = {
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
      OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
      OTEL_TRACES_SAMPLER_ARG: '0.01',
    };
    let shared: Promise<Shop> | undefined;
    const on = (name: string, start: (shop: Shop) => Promise<Running>): Contender => ({
      name,
      start: async ({ upstream }) => start(await (shared ??= openShop(upstream))),
    });
    // The shared gateway gets four times the warm-up, so tracing is compared with a twin instead.
    const apart = (name: string, env: Variables): Contender => ({
      name,
      start: async ({ upstream }) => (await openShop(upstream, env)).secretKeys('subscription', 1, 1),
    });
    const contenders: Contender[] = [
      on('Unmetered', (shop) => shop.secretKeys('free', 1, 1)),
      on('Subscription', (shop) => shop.secretKeys('subscription', 1, 1)),
      on('Credits', (shop) => shop.secretKeys('prepaid', 1, 1)),
      on('Session', (shop) => shop.sessions(1)),
      apart('No tracing', {}),
      apart('Tracing 1%', tracing),
    ];
    await withContenders(contenders, settings, async (entries) => {
      const results = await compare(entries, settings);
      printResults('One credential', results, 'Unmetered');
      const ratio = (one: string, other: string): number => ratioOf(results, one, other);
      atLeast('A subscription with a quota and a meter, to unmetered', ratio('Subscription', 'Unmetered'), 0.9);
      atLeast('Credits, to unmetered', ratio('Credits', 'Unmetered'), 0.9);
      atLeast('A session, to a secret key', ratio('Session', 'Subscription'), 0.85);
      atLeast('Tracing 1% of requests, to none', ratio('Tracing 1%', 'No tracing'), 0.9);
      if (entries.some(({ name }) => name === 'Tracing 1%') && collector.seen.length === 0)
        throw new Error('No span was exported');
    }).finally(() => collector.close());
  },
};
