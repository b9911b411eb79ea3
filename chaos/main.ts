// npm run chaos -- [word…] [--seed 1] [--seconds 6] [--sabotage]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findViolations, timings } from './checker.ts';
import { runExperiment } from './experiment.ts';
import { FAULTS } from './faults.ts';
import type { Experiment } from './history.ts';
import { seededRandom } from './seeded-random.ts';
import { startEnvironment } from './environment.ts';

const { values, positionals: words } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '1' },
    seconds: { type: 'string', default: '6' },
    sabotage: { type: 'boolean', default: false },
  },
});
const seconds = Number(values.seconds);
const random = seededRandom(values.seed);
const faults = FAULTS.filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)))
  .map((fault) => ({ fault, place: random() }))
  .sort((a, b) => a.place - b.place);
if (faults.length === 0 || !(seconds >= 1 && seconds <= 30)) {
  console.error('Usage: npm run chaos -- [word…] [--seed 1] [--seconds 1-30] [--sabotage]');
  console.error(`A word picks among: ${FAULTS.map(({ name }) => name).join(', ')}`);
  process.exit(2);
}

const folder = join(import.meta.dirname, '../.cache/chaos');
const environment = await startEnvironment(values.sabotage);
const history: Experiment[] = [];
let broken = 0;
try {
  for (const { fault } of faults) {
    const experiment = await runExperiment(
      environment,
      fault,
      seconds * 1_000,
      seededRandom(`${values.seed}:${fault.name}`),
    );
    history.push(experiment);
    const { slowestResponse, slowestStreamEnd, missed } = timings(experiment);
    const problems = [...findViolations(experiment), ...missed];
    broken += problems.length;
    const counts = `${experiment.calls.length} calls, ${experiment.revocations.length} revocations`;
    const times = `slowest answer ${slowestResponse} ms, slowest end of a stream ${slowestStreamEnd} ms`;
    console.log(`${problems.length > 0 ? 'BROKEN' : 'held  '} ${fault.name.padEnd(17)} ${counts}; ${times}`);
    // A few for each promise, so that many breaches of one do not hide another.
    for (const ofPromise of Map.groupBy(problems, (problem) => problem.split(':')[0]).values())
      for (const problem of ofPromise.slice(0, 3)) console.log(`         ${problem}`);
  }
} finally {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'history.json'), JSON.stringify(history));
  writeFileSync(join(folder, 'product.log'), environment.tollgate.logs);
  await environment.close();
}
console.log(`\n${history.length} faults, ${broken} broken promises. The history and the logs are in .cache/chaos.`);
process.exit(broken > 0 ? 1 : 0);
