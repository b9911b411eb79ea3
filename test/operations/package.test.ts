import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from '@jest/globals';
import { spawnTethered } from '@tollgate/embedded';
import { CHECKOUT, cleanEnvironment, scratchFolder, send, until } from '@tollgate/testing';

/** Without the checkout's folders, `node` is the machine's own. */
const PATH = process.env.PATH.split(delimiter)
  .filter((one) => !one.includes('node_modules'))
  .join(delimiter);

test('packed and installed elsewhere, the demo serves a keyed request and the dashboard', async () => {
  const cwd = scratchFolder('package');
  const npm = (...args) =>
    promisify(execFile)('npm', args, { cwd, env: { ...process.env, PATH, npm_config_local_prefix: cwd } });
  // The suite has built it already, and other tests are running from that build.
  const packed = JSON.parse((await npm('pack', CHECKOUT, '--ignore-scripts', '--json')).stdout);
  const [{ filename, files }] = Object.values(packed);
  expect(files.filter(({ path }) => !/^(bin\/|dist\/|[\w.]+$)/.test(path))).toEqual([]);
  writeFileSync(join(cwd, 'package.json'), '{}');
  await npm('install', `./${filename}`, '--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund');

  const args = ['start', '--demo', '--port', '0', '--admin-port', '0'];
  const lines = [];
  const options = { cwd, env: cleanEnvironment({ PATH }), orphanSignal: 'SIGKILL', onLine: (line) => lines.push(line) };
  const { child, exited } = spawnTethered(join(cwd, 'node_modules/.bin/tollgate'), args, options);
  try {
    const [, key, url, path] = await until(
      () =>
        /curl -H "X-Api-Key: (\w+)" (http:\/\/[^/]+)(\S+)/.exec(lines.join('\n')) ??
        Promise.reject(new Error(lines.join('\n'))),
      { timeout: 100_000 },
    );
    expect([(await send(url, path, { key })).status, (await send(url, path)).status]).toEqual([200, 401]);
    const [, script] = /<script[^>]* src="([^"]+)"/.exec((await send(url, '/dashboard/')).text);
    expect(await send(url, new URL(script, `${url}/dashboard/`).pathname)).toMatchObject({
      status: 200,
      headers: { 'content-type': expect.stringContaining('javascript') },
    });
  } finally {
    child.kill('SIGTERM');
    await exited;
  }
  expect(child.exitCode).toBe(0);
}, 400_000);
