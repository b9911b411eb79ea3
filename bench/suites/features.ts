import { startUpstream, type Variables } from '@tollgate/testing';
import { checkAtLeast } from '../harness/thresholds.ts';
import { compare, ratioOf, withContenders } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import type { Contender, RunningProxy, Suite } from '../harness/suite.ts';
import { startGatewayFixture, type GatewayFixture } from '../tollgate/gateway-fixture.ts';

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
    let shared: Promise<GatewayFixture> | undefined;
    const onSharedGateway = (name: string, start: (fixture: GatewayFixture) => Promise<RunningProxy>): Contender => ({
      name,
      start: async ({ upstream }) => start(await (shared ??= startGatewayFixture(upstream))),
    });
    // The shared gateway gets four times the warm-up, so tracing is compared between two gateways of their own.
    const onOwnGateway = (name: string, env: Variables): Contender => ({
      name,
      start: async ({ upstream }) =>
        (await startGatewayFixture(upstream, { gatewayEnv: env })).secretKeys('subscription', 1, 1),
    });
    const contenders: Contender[] = [
      onSharedGateway('Unmetered', (fixture) => fixture.secretKeys('free', 1, 1)),
      onSharedGateway('Subscription', (fixture) => fixture.secretKeys('subscription', 1, 1)),
      onSharedGateway('Credits', (fixture) => fixture.secretKeys('prepaid', 1, 1)),
      onSharedGateway('Session', (fixture) => fixture.sessions(1)),
      onOwnGateway('No tracing', {}),
      onOwnGateway('Tracing 1%', tracing),
    ];
    await withContenders(contenders, settings, async (targets) => {
      const results = await compare(targets, settings);
      printResults('One credential', results, 'Unmetered');
      const ratio = (one: string, other: string): number => ratioOf(results, one, other);
      checkAtLeast('A subscription with a quota and a meter, to unmetered', ratio('Subscription', 'Unmetered'), 0.9);
      checkAtLeast('Credits, to unmetered', ratio('Credits', 'Unmetered'), 0.9);
      checkAtLeast('A session, to a secret key', ratio('Session', 'Subscription'), 0.85);
      checkAtLeast('Tracing 1% of requests, to none', ratio('Tracing 1%', 'No tracing'), 0.9);
      if (targets.some(({ name }) => name === 'Tracing 1%') && collector.seen.length === 0)
        throw new Error('No span was exported');
    }).finally(() => collector.close());
  },
};
