import { setTimeout as delay } from 'node:timers/promises';
import { CHAT_PATH, CHAT_REQUEST, FLAT_CHAT_PATH } from '../harness/chat.ts';
import { compare, measure, median, ratioOf, type Target, type Workload } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import { EVENTS_PER_SECOND, startStreamingUpstream, StreamCallers, timeToFirstToken } from '../harness/streams.ts';
import type { Settings, Suite } from '../harness/suite.ts';
import { checkAtLeast, checkUnder } from '../harness/thresholds.ts';
import { startUpstream } from '../harness/upstream.ts';
import { portkey } from '../peers/portkey.ts';
import { flatConfig, meteredConfig, startMeteringFixture, type MeteringFixture } from '../tollgate/metering-fixture.ts';

const ACCOUNTS = 20;
const STREAMS = 2_000;
const [ALONE, BESIDE, FLAT_CHAT, METERED_CHAT] = [
  'GET, no meters at all',
  'GET, beside meters',
  'Chat, flat price',
  'Chat, metered',
];

const workload: Workload = ({ name }) =>
  name === ALONE || name === BESIDE
    ? {}
    : { path: name === FLAT_CHAT ? FLAT_CHAT_PATH : CHAT_PATH, body: JSON.stringify(CHAT_REQUEST) };

async function measureRates(targets: Target[], settings: Settings): Promise<void> {
  // The first gateway serves one of the loads and the second three, so this gives each the same warm-up.
  for (const target of targets) await measure(target, settings.seconds * (target.name === ALONE ? 9 : 3), workload);
  const results = await compare(targets, { ...settings, seconds: Math.ceil(settings.seconds / 2) }, workload);
  printResults(`${ACCOUNTS} accounts`, results, FLAT_CHAT);
  const baseline = settings.baselines[0] ?? 'a gateway that has none';
  checkAtLeast(`A route without meters, to ${baseline}`, ratioOf(results, BESIDE, ALONE), 0.97);
  checkAtLeast('A metered chat, to one at a flat price', ratioOf(results, METERED_CHAT, FLAT_CHAT), 0.5);
  checkAtLeast('A metered chat, to Portkey', ratioOf(results, METERED_CHAT, portkey.name), 5);
}

async function measureStreams(gateway: MeteringFixture, upstream: string, { seconds }: Settings): Promise<void> {
  const { url, credentials } = gateway;
  const model = await startStreamingUpstream();
  const callers = new StreamCallers();
  const growTo = async (count: number): Promise<void> => {
    model.quiet = true;
    await callers.growTo(count, url, credentials);
    model.quiet = false;
    await delay(seconds * 1_000);
  };
  try {
    await gateway.tollgate.reload(meteredConfig(upstream, model.url));
    await growTo(STREAMS / 2);
    const added: number[] = [];
    for (const end = performance.now() + seconds * 3_000; performance.now() < end;) {
      const key = credentials[added.length % credentials.length] ?? '';
      added.push((await timeToFirstToken(url, key)) - (await timeToFirstToken(model.url, key)));
      await delay(10);
    }
    checkUnder(`Added to the first token beside ${STREAMS / 2} streams, at the median`, median(added), 5, 'ms');

    await growTo(STREAMS);
    const [eventsBefore, began] = [callers.events, performance.now()];
    await delay(seconds * 5_000);
    const perSecond = ((callers.events - eventsBefore) * 1_000) / (performance.now() - began);
    checkAtLeast(
      `The share of ${STREAMS} streams' events that arrive on time`,
      perSecond / STREAMS / EVENTS_PER_SECOND,
      0.95,
    );
    checkUnder("The gateway's peak resident memory", gateway.peakRssMegabytes(), 400, 'MB');
  } finally {
    callers.close();
    model.close();
  }
}

export const suite: Suite = {
  title: 'Pricing by usage',
  async run(settings) {
    const wants = (name: string): boolean =>
      settings.only?.some((part) => name.toLowerCase().includes(part.toLowerCase())) ?? true;
    const upstream = await startUpstream();
    const metered = await startMeteringFixture(meteredConfig(upstream.url), ACCOUNTS);
    const targets: Target[] = [BESIDE, FLAT_CHAT, METERED_CHAT].filter(wants).map((name) => ({ ...metered, name }));
    try {
      if (wants(ALONE))
        targets.unshift({
          ...(await startMeteringFixture(flatConfig(upstream.url), ACCOUNTS, settings.baselines[0])),
          name: ALONE,
        });
      if (wants(portkey.name))
        targets.push({
          ...(await portkey.start({ upstream: upstream.url, keys: 0, accounts: 0 })),
          name: portkey.name,
        });
      if (targets.length > 0) await measureRates(targets, settings);
      if (wants('streams')) await measureStreams(metered, upstream.url, settings);
    } finally {
      await Promise.all([metered, ...targets].map((one) => one.stop()));
      await upstream.close();
    }
  },
};
