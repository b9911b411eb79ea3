import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { findPostgres } from '@tollgate/embedded';
import {
  ALLOW_LOOPBACK,
  CHECKOUT,
  freePort,
  Installation,
  runCommand,
  scratchFolder,
  startUpstream,
  until,
} from '@tollgate/testing';
import { ANY_PORTS, expectRefusal } from './expectations.ts';
import { onSmallDisk } from './small-disk.ts';

const DISK_FULL = /the disk is full/i;
let tollgate, upstream, key;

beforeAll(async () => {
  upstream = await startUpstream();
  const config = { webhooks: ALLOW_LOOPBACK, routes: [{ path: '/', upstream: upstream.url }] };
  tollgate = await Installation.start({ shape: 'embedded', config });
  key = await tollgate.createKey();
  const url = `http://127.0.0.1:${await freePort()}`;
  await tollgate.adminOrThrow('POST', `/accounts/${key.accountId}/webhook-endpoints`, { url });
});

afterAll(() => Promise.all([tollgate?.close(), upstream.close()]));

const revokeOn = (dataDir) =>
  runCommand(['keys', 'revoke', key.accountId, key.keyId, '--data-dir', dataDir], { env: tollgate.env });

test('a start says which PostgreSQL it runs', () =>
  until(() => /^ {2}Data {3}\S+ {2}\(PostgreSQL 18\.\d+ from .+\)$/m.test(tollgate.logs)));

test('a command on a copy of a running installation leaves the original alone', async () => {
  const copy = join(scratchFolder(), 'copy');
  await until(() => cpSync(tollgate.dataDir, copy, { recursive: true }) ?? true);
  expect(readFileSync(join(copy, 'admin-url'), 'utf8').trim()).toBe(tollgate.adminUrl);
  expectRefusal(await revokeOn(copy), /^Nothing is running on this folder/);
  expect(findPostgres(copy)).toEqual({});
  expect((await tollgate.call('/', { key: key.rawKey })).status).toBe(200);
});

describe('on a full disk', () => {
  const start = `tollgate start --upstream "$UPSTREAM" --data-dir "$DISK/data" ${ANY_PORTS.join(' ')}`;

  test.each([
    ['a first start', 1, `fill; ${start}`],
    ['a start whose database does not fit', 4, start],
    ['a backup to a file', 1, 'export DATABASE_URL="$RUNNING"; fill; tollgate backup "$DISK/file"'],
    ['a backup to standard output', 1, 'export DATABASE_URL="$RUNNING"; fill; tollgate backup - >"$DISK/file"'],
    [
      'a backup of a stopped installation',
      200,
      'tollgate migrate --data-dir "$DISK/data" || exit 9; fill; tollgate backup - --data-dir "$DISK/data"',
    ],
  ])('%s says so', async (_what, size, script) => {
    const { TOLLGATE_SECRET } = tollgate.env;
    expectRefusal(
      await onSmallDisk(size, script, {
        TOLLGATE_SECRET,
        UPSTREAM: upstream.url,
        RUNNING: findPostgres(tollgate.dataDir).runningUrl,
      }),
      DISK_FULL,
    );
  });

  test('a log that cannot be written does not end the process', async () => {
    const LOGGER = join(CHECKOUT, 'libs/telemetry/src/logger.ts');
    const PROGRAM =
      "const log = (await import(process.env.LOGGER)).createLogger('info'); log.info('a'); log.info('b'); console.log('alive')";
    const script = 'fill; "$NODE" --input-type=module -e "$PROGRAM" 2>"$DISK/log"; wc -c <"$DISK/log"';
    expect((await onSmallDisk(1, script, { LOGGER, PROGRAM })).stdout).toMatch(/^alive\n\s*0\n$/);
  });
});

test('after kill -9 nothing is running, and another root secret gets a warning that says what is lost', async () => {
  const [product] = tollgate.gateways;
  expect(tollgate.logs).not.toContain('cannot be read');
  await product.kill();
  expectRefusal(await revokeOn(tollgate.dataDir), /^Nothing is running on this folder/);

  const [earlier, another] = [product.env.TOLLGATE_SECRET, 'n'.repeat(32)];
  product.env.TOLLGATE_SECRET = another;
  await product.start();
  expect(tollgate.logs).toMatch(/"warn".*cannot be read: .*webhook signing secrets \(1\)/);
  expect(tollgate.logs).toMatch(/"warn".*sign-ins and browser sessions cannot be read/);
  expect((await tollgate.call('/', { key: key.rawKey })).status).toBe(200);
  const backup = await runCommand(['backup', '--data-dir', tollgate.dataDir], {
    cwd: tollgate.folder,
    env: product.env,
  });
  expect(backup).toMatchObject({ code: 0, stderr: expect.stringContaining('webhook signing secrets (1)') });

  await product.stop();
  product.lines.length = 0;
  product.env.TOLLGATE_SECRET = `${another},${earlier}`;
  await product.start();
  expect(tollgate.logs).not.toContain('cannot be read');
  expect((await revokeOn(tollgate.dataDir)).code).toBe(0);
}, 240_000);
