import { checkAtLeast } from '../harness/thresholds.ts';
import { median } from '../harness/compare.ts';
import { printTable } from '../harness/report.ts';
import { sustained, type Settings, type Suite } from '../harness/suite.ts';
import { startWebhookFixture, type WebhookFixture } from '../tollgate/webhook-fixture.ts';

const MIN_RATE = 500;
/** The target is "no slower", less the noise between two runs of the same case. */
const MIN_RATIO = 0.85;

async function measure(fixture: WebhookFixture, { rounds, seconds }: Settings): Promise<void> {
  const accounts = await fixture.subscribe(100);
  const [queued, posted] = [seconds * 750, seconds * 50];
  const cases: Record<string, () => Promise<number>> = {
    'A backlog for one endpoint': () =>
      fixture.rate(queued, () => fixture.enqueue(accounts.slice(0, 1), queued, 'due')),
    'A backlog for 100 accounts': () => fixture.rate(queued, () => fixture.enqueue(accounts, queued, 'due')),
    // This one is bound by the admin API, which takes a request for each event, so it has no threshold.
    'One API call for each': () => fixture.rate(posted, () => fixture.post(accounts, posted)),
  };
  const runAll = async (times: number): Promise<number[]> => {
    const rates = Object.values(cases).map((run) => ({ run, found: [] as number[] }));
    for (let round = 0; round < times; round++) for (const { run, found } of rates) found.push(await run());
    return rates.map(({ found }) => median(found));
  };

  // Both sides of the comparison start alike: vacuumed, and after one round that is not counted.
  const settle = (): Promise<unknown> => fixture.vacuum().then(() => runAll(1));

  await settle();
  const baseline = await runAll(rounds);
  await fixture.enqueue(accounts, 100_000, 'waiting');
  await settle();
  const withRetries = await runAll(rounds);
  const memory = fixture.peakMemory();
  await fixture.enqueue(
    [...(await fixture.subscribe(45, 'hang')), ...(await fixture.subscribe(5, 'flood'))],
    500,
    'due',
  );
  const withBadReceivers = await runAll(rounds);

  const whole = (value = 0): string => Math.round(value).toLocaleString('en');
  const ratios = (rates: number[]): number[] => rates.map((rate, index) => rate / (baseline[index] ?? 0));
  const compared = (rates: number[], index: number): string[] => [
    whole(rates[index]),
    ratios(rates)[index]?.toFixed(2) ?? '',
  ];
  printTable([
    ['Deliveries/s', 'Alone', '100,000 retries waiting', 'Ratio', 'And 50 bad receivers', 'Ratio'],
    ...Object.keys(cases).map((name, i) => [
      name,
      whole(baseline[i]),
      ...compared(withRetries, i),
      ...compared(withBadReceivers, i),
    ]),
  ]);
  console.log(
    `Peak memory: ${whole(memory)} MB, and ${whole(fixture.peakMemory())} MB with receivers that hang or flood.`,
  );

  checkAtLeast('Deliveries a second', Math.min(...baseline.slice(0, 2), ...withRetries.slice(0, 2)), MIN_RATE);
  checkAtLeast('With 100,000 retries waiting, to none', Math.min(...ratios(withRetries)), MIN_RATIO);
}

export const suite: Suite = {
  title: 'Webhook deliveries of 600 bytes, signed and logged, on one core',
  async run(settings) {
    const fixture = await startWebhookFixture();
    await measure(fixture, sustained(settings)).finally(() => fixture.close());
  },
};
