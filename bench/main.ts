// npm run bench -- [suite…] [--rounds 16] [--seconds 2] [--soak-minutes 10] [--only name,name] [--baseline DIR]… [--together]
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { missedThresholds } from './harness/thresholds.ts';
import { pin, SUPPORT_CORE } from './harness/cores.ts';
import type { Suite } from './harness/suite.ts';

const folder = join(import.meta.dirname, 'suites');
const available = readdirSync(folder).flatMap((file) => /^(.+)\.ts$/.exec(file)?.[1] ?? []);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '16' },
    seconds: { type: 'string', default: '2' },
    'soak-minutes': { type: 'string', default: '10' },
    only: { type: 'string' },
    together: { type: 'boolean' },
    baseline: { type: 'string', multiple: true, default: [] },
  },
});
const settings = {
  rounds: Number(values.rounds),
  seconds: Number(values.seconds),
  soakMinutes: Number(values['soak-minutes']),
  only: values.only?.split(','),
  together: values.together,
  baselines: values.baseline,
};

const wholeNumbers = [settings.rounds, settings.seconds, settings.soakMinutes].every(
  (count) => Number.isInteger(count) && count > 0,
);
if (!wholeNumbers || !positionals.every((name) => available.includes(name))) {
  console.error(
    `Usage: npm run bench -- [${available.join('|')}]… [--rounds 16] [--seconds 2] [--soak-minutes 10] [--only name,name] [--baseline DIR]… [--together]`,
  );
  process.exit(2);
}

// Whatever this process starts stays on its core, unless it is moved to the proxy's.
pin(process.pid, SUPPORT_CORE);
console.log(`${cpus()[0]?.model}, Node ${process.version}, ${settings.rounds} rounds of ${settings.seconds} s.`);

for (const name of positionals.length > 0 ? positionals : available) {
  const { suite } = (await import(join(folder, `${name}.ts`))) as { suite: Suite };
  console.log(`\n## ${suite.title}\n`);
  await suite.run(settings);
}

if (missedThresholds.length > 0) process.exitCode = 1;
