import { exec } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, expect, test } from '@jest/globals';
import { cleanEnvironment, ProductProcess, scratchFolder, twoPorts, until } from '@tollgate/testing';

let product: ProductProcess | undefined;
afterEach(() => product?.stop());

/** Starts Tollgate as `npm start` does, and runs the command that it suggests. */
async function runSuggested(args: string[], hint: RegExp): Promise<string> {
  const started = new ProductProcess(['start', ...args], { npm_lifecycle_event: 'start' }, await twoPorts());
  product = started;
  await started.start();
  const command = await until(() => hint.exec(started.lines.join('\n'))?.[1]);
  expect(command).toMatch(/^node /);
  return (await promisify(exec)(command, { env: cleanEnvironment() })).stdout;
}

test('the commands that a start suggests work as they are printed', async () => {
  const folder = ['--data-dir', join(scratchFolder(), "Ada's data")];
  expect(await runSuggested(['--demo', ...folder], /for another: (.+)\)/)).toContain('/dashboard/sign-in#');
  await product?.stop();

  const own = ['--upstream', 'http://127.0.0.1:9000', ...folder];
  const first = new ProductProcess(['start', ...own], {}, await twoPorts());
  product = first;
  await first.start();
  await until(() => first.lines.some((line) => line.includes('shown only now')));
  await first.stop();
  expect(await runSuggested(own, /Make another key with: (.+)/)).toContain('Copy the key now');
});
