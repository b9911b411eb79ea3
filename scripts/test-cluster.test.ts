import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchFolder } from '@tollgate/testing';

test('with neither the programs nor micromamba, test:cluster fails and says what to install', () => {
  const env = { PATH: scratchFolder(), TOLLGATE_TEST_CACHE: scratchFolder() };
  const script = join(import.meta.dirname, 'test-cluster.js');
  expect(spawnSync(process.execPath, [script], { env, encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/kubernetes-helm=4 .*nodejs=26.*install micromamba/s),
  });
});
