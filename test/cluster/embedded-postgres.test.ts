// A data folder moves between the npm package's PostgreSQL and conda-forge's, which have different C libraries and ICU.
import { dirname } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { findPostgres } from '@tollgate/embedded';
import { Installation, queryOnce, startUpstream, until } from '@tollgate/testing';
import { PROGRAMS } from './programs.ts';

const CONDA = dirname(PROGRAMS.postgres);
/** Locales sort these differently, so an index that depended on one would lose them. */
const NAMES = ['Zoë', 'zoe', 'Ångström', 'a-b', 'a b', 'ab', 'İstanbul', '東京', '😀', 'Straße'];

let upstream;

beforeAll(async () => {
  upstream = await startUpstream();
});
afterAll(() => upstream.close());

test.each([
  ['npm', 'conda-forge'],
  ['conda-forge', 'npm'],
])('a folder that the build from %s made opens under that from %s, also after a crash', async (first, second) => {
  const variables = { npm: { PATH: '/usr/bin:/bin' }, 'conda-forge': { PATH: `${CONDA}:/usr/bin:/bin` } };
  // A machine with a PostgreSQL 18 of its own uses that in place of the npm package's.
  const runs = (build) => {
    const latest = tollgate.logs.match(/\(PostgreSQL 18\.\d+ from .+\)/g)?.at(-1);
    return latest !== undefined && latest.includes(CONDA) === (build === 'conda-forge');
  };
  const config = { routes: [{ path: '/', upstream: upstream.url }] };
  const tollgate = await Installation.start({ shape: 'embedded', config, env: variables[first] });
  const [product] = tollgate.gateways;
  const query = (sql) => queryOnce(findPostgres(tollgate.dataDir).runningUrl, sql);
  try {
    await until(() => runs(first));
    const accounts = [];
    for (const name of NAMES) accounts.push(await tollgate.createAccount({ name, externalId: name }));
    const { rawKey: key } = await tollgate.createKey();
    const ordered = 'SELECT external_id, upper(name) FROM keys.accounts ORDER BY 1';
    const before = await query(ordered);

    // The other build has to replay this one's write-ahead log.
    const [{ pid }] = await query("SELECT split_part(pg_read_file('postmaster.pid'), E'\\n', 1)::int AS pid");
    product.pause();
    process.kill(pid, 'SIGQUIT');
    await product.kill();
    Object.assign(product.env, variables[second]);
    await product.start();
    await until(() => runs(second));

    expect((await tollgate.call('/', { key })).status).toBe(200);
    expect(await query(ordered)).toEqual(before);
    for (const [index, name] of NAMES.entries()) {
      const found = await tollgate.adminOrThrow('GET', `/accounts?externalId=${encodeURIComponent(name)}`);
      expect(found.accounts.map(({ accountId }) => accountId)).toEqual([accounts[index]]);
    }
    const providers = `SELECT datlocprovider AS provider FROM pg_database UNION
      SELECT collprovider FROM pg_attribute JOIN pg_collation c ON c.oid = attcollation WHERE collname NOT IN ('default', 'C')`;
    expect(await query(providers)).toEqual([{ provider: 'b' }]);
    expect(await product.stop()).toBe(0);
  } finally {
    await tollgate.close();
  }
});
