import { BASELINE, CONTENDERS } from '../contenders.ts';
import { compare } from '../harness/compare.ts';
import { printResults } from '../harness/report.ts';
import type { Suite } from '../harness/suite.ts';
import { LARGE_PATH } from '../harness/upstream.ts';

const CASES = {
  'One key': {},
  '10,000 keys, 1,000 accounts': { keys: 10_000, accounts: 1_000 },
  '1 MB replies': { path: LARGE_PATH },
};

export const suite: Suite = {
  title: 'Throughput on one core, with 64 connections',
  async run(settings) {
    for (const [caption, scenario] of Object.entries(CASES)) {
      printResults(caption, await compare(CONTENDERS, { ...settings, ...scenario }), BASELINE);
    }
  },
};
