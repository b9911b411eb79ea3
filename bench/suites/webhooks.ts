import { atLeast } from '../harness/bars.ts';
import { median } from '../harness/compare.ts';
import { printTable } from '../harness/report.ts';
import { sustained, type Settings, type Suite } from '../harness/suite.ts';
import { startWebhookRig, type WebhookRig } from '../tollgate/webhook-rig.ts';

const LEAST_RATE = 500;
/** "No slower", less what two runs of the same case differ by. */
const LEAST_RATIO = 0.85;

async function measure(rig: WebhookRig, { rounds, seconds }: Settings): Promise<void> {
  const accounts = await rig.subscribe(100);
  const [queued, posted] = [seconds * 750, seconds * 50];
  const cases: Record<string, () => Promise<number>> = {
    'A backlog for one endpoint': () => rig.rate(queued, () => rig.enqueue(accounts.slice(0, 1), queued, 'due')),
    'A backlog for 100 accounts': () => rig.rate(queued, () => rig.enqueue(accounts, queued, 'due')),
    // This one is bound by the admin API, which takes a call for each event. It is shown, but is not held to the rate.
    'One API call for each': () => rig.rate(posted, () => rig.post(accounts, posted)),
  };
  const runAll = async (times: number): Promise<number[]> => {
    const rates = Object.values(cases).map((run) => ({ run, found: [] as number[] }));
    for (let round = 0; round < times; round++) for (const { run, found } of rates) found.push(await run());
    return rates.map(({ found }) => median(found));
  };

  // Both sides of the comparison start alike: vacuumed, and after one round that is not counted.
  const settle = (): Promise<unknown> => rig.vacuum().then(() => runAll(1));

  await settle();
  const alone = await runAll(rounds);
  await rig.enqueue(accounts, 100_000, 'waiting');
  await settle();
  const crowded = await runAll(rounds);
  const memory = rig.peakMemory();
  await rig.enqueue([...(await rig.subscribe(45, 'hang')), ...(await rig.subscribe(5, 'flood'))], 500, 'due');
  const hindered = await runAll(rounds);

  const whole = (value = 0): string => Math.round(value).toLocaleString('en');
  const ratios = (rates: number[]): number[] => rates.map((rate, index) => rate / (alone[index] ?? 0));
  const compared = (rates: number[], index: number): string[] => [
    whole(rates[index]),
    ratios(rates)[index]?.toFixed(2) ?? '',
  ];
  printTable([
    ['Deliveries/s', 'Alone', '100,000 retries waiting', 'Ratio', 'And 50 bad receivers', 'Ratio'],
    ...Object.keys(cases).map((name, i) => [name, whole(alone[i]), ...compared(crowded, i), ...compared(hindered, i)]),
  ]);
  console.log(`Peak memory: ${whole(memory)} MB, and ${whole(rig.peakMemory())} MB with receivers that hang or flood.`);

  atLeast('Deliveries a second', Math.min(...alone.slice(0, 2), ...crowded.slice(0, 2)), LEAST_RATE);
  atLeast('With 100,000 retries waiting, to none', Math.min(...ratios(crowded)), LEAST_RATIO);
}

export const suite: Suite = {
  title: 'Webhook deliveries of 600 bytes, signed and logged, on one core',
  async run(settings) {
    const rig = await startWebhookRig();
    await measure(rig, sustained(settings)).finally(() => rig.close());
  },
};
