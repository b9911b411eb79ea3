import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import {
  CHECKOUT,
  cleanEnvironment,
  Installation,
  scratchFolder,
  send,
  startUpstream,
  twoPorts,
  until,
} from '@tollgate/testing';
import { heapFlags } from '../../bin/heap.js';
import { ROUTES } from '../webhooks/customer.ts';

test('with a process for each service, a reload reaches the one that is asked', async () => {
  const tollgate = await Installation.start({ config: { routes: ROUTES }, shape: 'split', services: ['keys'] });
  try {
    const keys = tollgate.services.keys!;
    const prefix = async () => (await tollgate.createKey()).rawKey.split('_')[0];
    const reloaded = async (...args: string[]) =>
      JSON.parse((await tollgate.command('reload', '--json', ...args)).stdout);
    tollgate.configure({ keys: { prefixes: { secretLive: 'one_' } } });
    expect([(await reloaded()).services, await prefix()]).toEqual([['gateway'], 'sk']);
    expect((await send(keys.adminUrl, '/admin/v1/reload', { method: 'POST' })).status).toBe(401);
    expect([(await reloaded('--admin-url', keys.adminUrl)).services, await prefix()]).toEqual([['keys'], 'one']);
    tollgate.configure({ keys: { prefixes: { secretLive: 'two_' } } });
    keys.signal('SIGHUP');
    await until(async () => (await prefix()) === 'two');
  } finally {
    await tollgate.close();
  }
});

test("billing's client and its jobs follow the Stripe settings", async () => {
  const [before, after] = await Promise.all([startUpstream(), startUpstream()]);
  const tollgate = await Installation.start({
    config: { routes: ROUTES, stripe: { apiBase: before.url } },
    env: { STRIPE_SECRET_KEY: 'sk_test_1' },
  });
  try {
    await until(() => before.seen.length > 0);
    await tollgate.reload({ stripe: { apiBase: after.url, catchUpEvery: '1s' } });
    await until(() => after.seen.some(({ url }) => url?.startsWith('/v1/events')));
  } finally {
    await Promise.all([tollgate, before, after].map((one) => one.close()));
  }
});

/** Runs a command on a terminal, and prints its id and its output. The end of standard input closes the terminal. */
const ON_A_TERMINAL = `
import os, pty, select, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
print(pid, flush=True)
while 0 not in select.select([terminal, 0], [], [])[0]: os.write(1, os.read(terminal, 4096))
os.close(terminal)
os.waitpid(pid, 0)`;

test('through the launcher, SIGHUP reloads an embedded installation, and closing its terminal ends it', async () => {
  const [cwd, { port, adminPort }] = [scratchFolder(), await twoPorts()];
  const write = (brand: string) => writeFileSync(join(cwd, 'tollgate.json'), JSON.stringify({ routes: ROUTES, brand }));
  const args = [
    ...heapFlags(['start']),
    join(CHECKOUT, 'bin/tollgate.js'),
    'start',
    '--port',
    `${port}`,
    '--admin-port',
    `${adminPort}`,
  ];
  const launcher = `import(${JSON.stringify(join(CHECKOUT, 'bin/relaunch.js'))})
    .then(({ relaunch }) => relaunch(process.execPath, ${JSON.stringify(args)}))`;
  write('First');
  const terminal = spawn('python3', ['-c', ON_A_TERMINAL, process.execPath, '--eval', launcher], {
    cwd,
    env: cleanEnvironment(),
  });
  const exited = once(terminal, 'exit');
  let output = '';
  terminal.stdout.on('data', (chunk) => (output += chunk));
  try {
    await until(() => output.includes('Tollgate is ready') || terminal.exitCode !== null, { timeout: 100_000 });
    expect(output).toContain('Tollgate is ready');
    for (const brand of ['Second', 'Third']) {
      write(brand);
      process.kill(parseInt(output), 'SIGHUP');
      await until(async () => (await send(`http://127.0.0.1:${port}`, '/dashboard/api/settings')).data.brand === brand);
    }
    terminal.stdin.end();
    await until(() => terminal.exitCode === 0, { timeout: 40_000 });
  } finally {
    if (terminal.exitCode === null) process.kill(parseInt(output), 'SIGKILL');
    terminal.stdin.end();
    await exited;
  }
});
