import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CHECKOUT, scratchFolder } from '@tollgate/testing';
import { parseAllDocuments } from 'yaml';
import { PROGRAMS } from './programs.ts';

export const CHART = join(CHECKOUT, 'deploy/helm');

/** Runs Helm with an empty home folder, so it knows no cluster but the one in `args`. */
export async function helm(args) {
  const options = { env: { PATH: process.env.PATH, HOME: scratchFolder('helm') }, maxBuffer: 10_000_000 };
  return (await promisify(execFile)(PROGRAMS.helm, args, options)).stdout;
}

/** The arguments for a chart with one of its example files, and `values` on top of that. */
export function withValues(example, values = {}, chart = CHART) {
  const file = join(scratchFolder('values'), 'values.json');
  writeFileSync(file, JSON.stringify(values));
  return [chart, `--values=${join(chart, `examples/${example}.yaml`)}`, `--values=${file}`];
}

const OFFLINE = ['--namespace=api', '--kube-version=1.34.0'];

export const lint = (example, values) => helm(['lint', '--strict', ...withValues(example, values), ...OFFLINE]);

export async function render(example, values = {}, release = 'tollgate') {
  const documents = parseAllDocuments(await helm(['template', release, ...withValues(example, values), ...OFFLINE]));
  const errors = documents.flatMap((document) => document.errors);
  if (errors.length > 0) throw errors[0];
  const all = documents.map((document) => document.toJS()).filter(Boolean);
  const of = (kind) => all.filter((one) => one.kind === kind);
  return { all, of, named: (kind, name) => of(kind).find(({ metadata }) => metadata.name === `${release}-${name}`) };
}
