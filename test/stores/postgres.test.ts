import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { postgresConnectionString } from '@tollgate/config';
import {
  createDatabase,
  Installation,
  makeCertificate,
  queryOnce,
  runCommand,
  scratchFolder,
  send,
  startPgBouncer,
  startTestPostgres,
  startUpstream,
  until,
} from '@tollgate/testing';
import pg from 'pg';
import { inspectPostgres } from '../../apps/cli/src/check/postgres.ts';
import { ANY_PORTS, expectRefusal, SECRETS } from './expectations.ts';

const cleanUps = [];
let upstream, config;

beforeAll(async () => {
  upstream = await startUpstream();
  config = { routes: [{ path: '/', upstream: upstream.url }] };
});

afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  await upstream.close();
});

async function newDatabase() {
  const database = await createDatabase();
  cleanUps.push(() => database.drop());
  return database.url;
}

describe('TLS with a private authority', () => {
  const [tls, other] = [makeCertificate(), makeCertificate()];
  let base;

  beforeAll(async () => {
    const postgres = await startTestPostgres({ tls });
    cleanUps.push(() => postgres.close());
    base = postgres.url.split('?')[0];
  });

  test.each([
    'no-verify',
    'require&uselibpqcompat=true',
    ...['require', 'verify-ca', 'verify-full'].map((mode) => `${mode}&sslrootcert=${tls.caFile}`),
  ])('case %# connects', async (mode) => {
    expect((await inspectPostgres(`${base}?sslmode=${mode}`, [])).warnings).toEqual([]);
  });

  test.each([
    ...['allow', 'prefer', 'require', 'required', 'verify-ca', 'verify-full', 'disable&sslmode=require'].map((mode) => [
      mode,
      /add sslrootcert=FILE.*sslmode=no-verify/,
    ]),
    ['require&sslrootcert=system', /add sslrootcert=FILE/],
    [`require&sslrootcert=${other.caFile}`, /certificate/],
    ['verify-full&sslrootcert=/no/such.pem', /such.pem: there is no such file/],
  ])('case %# is refused with the remedy', (mode, message) =>
    expect(inspectPostgres(`${base}?sslmode=${mode}`, [])).rejects.toThrow(message),
  );

  test.each(['require', 'verify-ca'])('sslmode=%s checks the host name too, unless the URL opts out', (mode) => {
    const { ssl } = new pg.Client(postgresConnectionString(`${base}?sslmode=${mode}&sslrootcert=${tls.caFile}`));
    expect(Object.keys(ssl)).toEqual(['ca']);
    const url = `${base}?sslmode=${mode}&sslrootcert=${tls.caFile}&uselibpqcompat=true`;
    expect(Object.keys(new pg.Client(postgresConnectionString(url)).ssl)).toContain('checkServerIdentity');
  });

  test('a server without TLS is never used in plain text', async () => {
    await expect(inspectPostgres(`${await newDatabase()}?sslmode=require`, [])).rejects.toThrow('sslmode=disable');
  });

  test('with sslmode=require it starts and backs up, and every connection is encrypted', async () => {
    const env = { DATABASE_URL: `${base}?sslmode=require&sslrootcert=${tls.caFile}` };
    const tollgate = await Installation.start({ config, env });
    cleanUps.push(() => tollgate.close());
    const sql =
      "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name ^@ 'tollgate'";
    expect(await queryOnce(base, sql)).toEqual([{ ssl: true }]);
    expect(await tollgate.command('backup')).toMatchObject({ code: 0, stderr: '' });
    expect(tollgate.logs).not.toContain('SECURITY WARNING');
    await tollgate.close();
  });
});

describe('PgBouncer', () => {
  test('in transaction mode it serves, refuses a second process, and leaves no lock after kill -9', async () => {
    const [direct, target] = [await newDatabase(), await newDatabase()];
    const pooler = await startPgBouncer(direct, 'transaction');
    cleanUps.push(() => pooler.close());
    const tollgate = await Installation.start({ config, env: { DATABASE_URL: pooler.url } });
    cleanUps.push(() => tollgate.close());
    const { rawKey: key } = await tollgate.createKey();
    expect((await tollgate.call('/', { key })).status).toBe(200);

    const holders = () =>
      queryOnce(
        direct,
        `SELECT backend_xid, backend_xmin FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE locktype = 'advisory' AND datname = current_database() AND application_name = 'tollgate-claim' AND granted`,
      );
    // With neither of these, the open transaction does not delay vacuum.
    expect(await holders()).toEqual([{ backend_xid: null, backend_xmin: null }]);
    expectRefusal(await tollgate.command('start', '--config', tollgate.configFile, ...ANY_PORTS), /Another Tollgate/);

    const file = join(tollgate.folder, 'pooled.backup');
    expect((await tollgate.command('backup', file)).code).toBe(0);
    const env = { ...tollgate.env, DATABASE_URL: new URL(new URL(target).pathname, pooler.url).href };
    expect(await runCommand(['restore', file], { env })).toMatchObject({ code: 0, stderr: '' });

    await tollgate.gateways[0].kill();
    const locks =
      "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory' AND datname = current_database()";
    await until(async () => (await queryOnce(direct, locks)).length === 0);
    await tollgate.gateways[0].start();
    expect((await tollgate.call('/', { key })).status).toBe(200);

    await queryOnce(direct, 'ANALYZE keys.api_keys');
    const { text } = await send(tollgate.adminUrl, '/metrics');
    expect(text).toContain('tollgate_table_rows{schema="keys",table="api_keys"} 1\n');
    expect(text).toMatch(/tollgate_table_bytes\{schema="billing",table="ledger"\} [1-9]/);
    await tollgate.close();
  }, 240_000);

  test('statement mode is refused by name', async () => {
    const pooler = await startPgBouncer(await newDatabase(), 'statement');
    cleanUps.push(() => pooler.close());
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'tollgate.json'), JSON.stringify(config));
    const env = { ...SECRETS, DATABASE_URL: pooler.url };
    expectRefusal(await runCommand(['start', ...ANY_PORTS], { cwd, env }), /PgBouncer must have pool_mode/);
    await expect(inspectPostgres(pooler.url, [])).rejects.toThrow('PgBouncer must have pool_mode');
  });
});

test('a read-only database, and a role that cannot create tables, are named', async () => {
  const url = new URL(await newDatabase());
  const [name, owner] = [url.pathname.slice(1), url.href];
  await queryOnce(owner, `CREATE ROLE ${name} LOGIN PASSWORD '${url.password}'`);
  url.username = name;
  await expect(inspectPostgres(url.href, [])).rejects.toThrow('may not create tables in the schemas keys, sessions');
  await queryOnce(owner, `ALTER DATABASE ${name} SET default_transaction_read_only = on`);
  await expect(inspectPostgres(owner, [])).rejects.toThrow('read-only');
});
