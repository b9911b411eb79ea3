import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(.+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  return list.split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

const [first = 0, second] = allowedCores();
if (second === undefined) throw new Error('The benchmarks need two cores');

/** The core that wrk, the stores and the upstream share. */
export const SUPPORT_CORE = first;
/** The core that the proxy under test has to itself. */
export const PROXY_CORE = second;

/** Moves a running process, with all its threads, to one core. */
export function pin(pid: number, core: number): void {
  execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(core), String(pid)], { stdio: 'pipe' });
}

export function onCore(core: number, ...commandLine: string[]): { command: string; args: string[] } {
  return { command: 'taskset', args: ['--cpu-list', String(core), ...commandLine] };
}
