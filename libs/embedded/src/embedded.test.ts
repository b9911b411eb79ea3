import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { queryOnce, scratchFolder, until } from '@tollgate/testing';
import { openDataFolder, readDataFolder, startPostgres } from './index.ts';

/** Another process that holds the folder and its database, until it is killed. */
async function startHolder(dir: string) {
  const script = `
    import { openDataFolder, startPostgres } from '${new URL('./index.ts', import.meta.url)}';
    const folder = await openDataFolder(process.argv[1]);
    const postgres = await startPostgres({ dataDir: folder.path, durable: false });
    console.log(JSON.stringify({ ...folder, ...postgres }));`;
  const args = ['--input-type=module', '-e', script, dir];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  return { child, state: JSON.parse(String(await once(child.stdout, 'data'))) };
}

describe('the data folder', () => {
  test('keeps its secrets, and keeps them private', async () => {
    const dir = join(scratchFolder(), 'new', 'data');
    expect(readDataFolder(dir)).toEqual({ path: dir });
    const first = await openDataFolder(dir);
    const { adminToken, secret } = first;
    first.recordAdminUrl('http://127.0.0.1:8081');
    expect(readDataFolder(dir)).toEqual({ path: dir, adminToken, secret, adminUrl: 'http://127.0.0.1:8081' });
    expect(['.', 'admin-token', 'secret'].map((name) => fs.statSync(join(dir, name)).mode & 0o77)).toEqual([0, 0, 0]);
    await first.release();
    expect(readDataFolder(dir).adminUrl).toBeUndefined();

    const second = await openDataFolder(dir);
    expect(second).toMatchObject({ adminToken, secret });
    await second.release();
  });

  test('names what is wrong with it', async () => {
    const dir = scratchFolder();
    fs.writeFileSync(join(dir, 'secret'), '');
    await expect(openDataFolder(dir)).rejects.toThrow('secret is damaged');
    await expect(openDataFolder(join(dir, 'secret'))).rejects.toThrow('a file of that name is in the way');
  });
});

describe('the embedded PostgreSQL', () => {
  test('refuses a second process, and recovers from kill -9 of the first', async () => {
    const dataDir = join(scratchFolder(), "Zoë's data $HOME");
    fs.mkdirSync(join(dataDir, 'postgres.new-interrupted/cluster'), { recursive: true });
    const { child, state } = await startHolder(dataDir);
    await queryOnce(state.url, "CREATE TABLE kept AS SELECT upper('é') AS name");
    await Promise.all([
      expect(openDataFolder(dataDir)).rejects.toThrow(
        `${dataDir} is in use by another Tollgate (process ${child.pid} `,
      ),
      expect(startPostgres({ dataDir })).rejects.toThrow('in use'),
    ]);
    await expect(queryOnce(state.url.replace(/:\w+@/, ':password@'), 'SELECT')).rejects.toThrow(
      'authentication failed',
    );

    child.kill('SIGKILL');
    await until(() => !fs.existsSync(join(dataDir, 'postgres/postmaster.pid')));
    const folder = await openDataFolder(dataDir);
    const postgres = await startPostgres({ dataDir });
    expect(folder.secret).toBe(state.secret);
    expect(await queryOnce(postgres.url, 'TABLE kept')).toEqual([{ name: 'É' }]);
    expect(fs.existsSync(join(dataDir, 'postgres.new-interrupted'))).toBe(false);
    expect(await queryOnce(postgres.url, 'SHOW fsync')).toEqual([{ fsync: 'on' }]);
    await postgres.stop();
    await folder.release();
  });

  test('comes back after a crash, and is not fooled by a reused process id', async () => {
    const options = { dataDir: scratchFolder(), durable: false };
    const pidFile = join(options.dataDir, 'postgres/postmaster.pid');
    const first = await startPostgres(options);
    const [crashed, pidText] = [first.pid, fs.readFileSync(pidFile, 'utf8')];
    await queryOnce(first.url, 'CREATE TABLE kept AS SELECT 1 AS n');
    process.kill(crashed, 'SIGKILL');
    await until(() => first.pid !== crashed);
    expect(await queryOnce(first.url, 'TABLE kept')).toEqual([{ n: 1 }]);
    await first.stop();
    expect(() => process.kill(first.pid, 0)).toThrow('ESRCH');

    const { uid, gid } = fs.statSync(join(options.dataDir, 'postgres'));
    const bystander = spawn('cat', { uid, gid, cwd: '/' });
    fs.writeFileSync(pidFile, pidText.replace(/^\d+/, String(bystander.pid)));
    fs.chownSync(pidFile, uid, gid);
    await (await startPostgres(options)).stop();
    bystander.stdin.end();
    expect(await once(bystander, 'exit')).toEqual([0, null]);
  });

  test('refuses the files of another major version', async () => {
    const dataDir = scratchFolder();
    fs.mkdirSync(join(dataDir, 'postgres'));
    fs.writeFileSync(join(dataDir, 'postgres/PG_VERSION'), '15\n');
    await expect(startPostgres({ dataDir })).rejects.toThrow(/written by PostgreSQL 15, .* embeds PostgreSQL 18/);
  });
});
