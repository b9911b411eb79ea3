import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { scratchFolder, until } from '@tollgate/testing';

const NO_PRETENURING = '--no-allocation-site-pretenuring';
const COUNTS_SIGNALS = `
  let interrupts = 0;
  process.on('SIGINT', () => console.log('interrupt', ++interrupts));
  process.on('SIGTERM', () => process.exit(40 + interrupts));
  setInterval(() => {}, 1000);
  console.log('ready');`;

function install(main?: string) {
  const folder = scratchFolder();
  cpSync(new URL('../bin', import.meta.url), join(folder, 'bin'), { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'dist/cli'), { recursive: true });
  if (main) writeFileSync(join(folder, 'dist/cli/main.js'), main);
  return folder;
}

/** Takes the path that an old Node takes, in a process group of its own, as under a terminal. */
async function relaunched() {
  const script = "(await import('./bin/relaunch.js')).relaunch(process.execPath, ['bin/tollgate.js'])";
  const launcher = spawn(process.execPath, ['--input-type=module', '-e', script], {
    cwd: install(COUNTS_SIGNALS),
    detached: true,
  });
  let output = '';
  launcher.stdout.on('data', (chunk) => (output += chunk));
  const printed = (text: string) => until(() => output.includes(text));
  await printed('ready');
  return { launcher, printed };
}

describe('the launcher', () => {
  test('says when nothing is built', () => {
    const { status, stderr } = spawnSync(process.execPath, ['bin/tollgate.js'], { cwd: install(), encoding: 'utf8' });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('npm run build') });
  });

  test.each([
    ['serve gateway', '', ['--max-semi-space-size=8', '--heap-growing-percent=5', NO_PRETENURING]],
    ['start', '', ['--max-semi-space-size=8', '--heap-growing-percent=25', NO_PRETENURING]],
    ['serve gateway', '--max-semi-space-size=64', [NO_PRETENURING]],
    ['keys list', '', []],
  ])('runs "%s" with NODE_OPTIONS "%s" under the heap flags %j', (command, NODE_OPTIONS, flags) => {
    const { stdout, pid } = spawnSync(process.execPath, ['bin/tollgate.js', ...command.split(' ')], {
      cwd: install('console.log(JSON.stringify([process.pid, process.execArgv, process.argv.slice(2).join(" ")]))'),
      env: { NODE_OPTIONS },
      encoding: 'utf8',
    });
    expect(JSON.parse(stdout)).toEqual([pid, flags, command]);
  });

  test('passes Ctrl-C on once, and the exit code back', async () => {
    const { launcher, printed } = await relaunched();
    process.kill(-launcher.pid!, 'SIGINT');
    await printed('interrupt 1');
    launcher.kill('SIGTERM');
    expect(await once(launcher, 'exit')).toEqual([41, null]);
  });

  test('takes its child along when it is killed', async () => {
    const { launcher } = await relaunched();
    launcher.kill('SIGKILL');
    // The child shares the launcher's output, which closes only when both are gone.
    expect(await once(launcher, 'close')).toEqual([null, 'SIGKILL']);
  });
});
