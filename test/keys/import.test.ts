import { hash, randomUUID } from 'node:crypto';
import { utimesSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { queryOnce, until, type AnyJson } from '@tollgate/testing';
import pg from 'pg';
import { Harness } from './harness.ts';

const harness = new Harness();
const upload = (body: string | Buffer, query = '') => harness.tollgate.admin('POST', `/key-imports?${query}`, body);
const keysOf = async (accountId: string) =>
  (await harness.tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys?status=all`)).keys.reverse();
const manyKeys = (count: number) => Array.from({ length: count }, () => randomUUID());

test('raw keys and hashes keep working in their old format, after a dry run that changed nothing', async () => {
  const [raw, hex, base64] = manyKeys(3) as [string, string, string];
  const file = [
    'external_id,email,company,plan,key,hash,notes',
    `crm-1,one@example.com,One Ltd,Small,${raw},,`,
    `crm-1,,,,,${hash('sha256', hex).toUpperCase()},`,
    `,two@example.com,,,,${hash('sha256', base64, 'base64')},`,
  ].join('\n');
  const expected = { rows: 3, imported: 3, skipped: 0, failed: 0, accountsCreated: 2, ignoredColumns: ['notes'] };
  expect((await upload(file, 'dryRun=true')).data).toMatchObject({ ...expected, dryRun: true });
  expect(await harness.outcome(raw)).toBe('unknown_key');
  expect((await harness.tollgate.adminOrThrow('GET', '/accounts?externalId=crm-1')).accounts).toEqual([]);

  expect((await upload(file)).data).toMatchObject({ ...expected, dryRun: false });
  for (const key of [raw, hex, base64]) expect(await harness.outcome(key)).toBe(200);
  const { accounts } = await harness.tollgate.adminOrThrow('GET', `/accounts?search=${hex}`);
  expect(accounts).toMatchObject([{ name: 'One Ltd', plan: 'small', externalId: 'crm-1' }]);
  const [key] = await keysOf(accounts[0].accountId);
  expect(key).toMatchObject({ imported: true, expiresAt: null, keyPrefix: raw.slice(0, 8), scopes: ['items.read'] });

  const next = await harness.onKey({ ...accounts[0], ...key }, 'POST', '/rotate', { graceSeconds: 0 });
  expect(await harness.outcome(next.data.rawKey)).toBe(200);
  expect((await upload(file)).data).toMatchObject({ imported: 0, skipped: 3, failed: 0, accountsCreated: 0 });
  expect(await harness.outcome(raw)).toBe('key_revoked');
});

test('an import does not scan the accounts for each row, though they were few when the connection last looked', async () => {
  const sql = (text: string): Promise<AnyJson[]> => queryOnce(harness.tollgate.env.DATABASE_URL!, text);
  await sql('ANALYZE keys.accounts');
  for (let round = 0; round < 15; round++) await Promise.all(manyKeys(10).map(() => harness.tollgate.createKey()));
  const rows = manyKeys(1_000).map((key, index) => `${key},scan-${index}@example.com`);
  expect((await upload(['key,email', ...rows].join('\n'))).data).toMatchObject({ accountsCreated: 1_000 });
  const counted = `SELECT seq_tup_read FROM pg_stat_user_tables
    WHERE relid = 'keys.accounts'::regclass AND n_tup_ins > 1000`;
  const { seq_tup_read: scanned } = await until(async () => (await sql(counted))[0], { timeout: 30_000 });
  expect(Number(scanned)).toBeLessThan(300_000);
});

test('JSON Lines carry every setting, and a key that had stopped stays stopped', async () => {
  const accountId = await harness.tollgate.createAccount();
  const settings = {
    name: 'a',
    environment: 'test',
    scopes: ['items.write'],
    allowedIps: ['203.0.113.0/24'],
    rateLimits: [{ limit: 5, window: '1m' }],
    metadata: { team: [1] },
  };
  const rows = [
    settings,
    { enabled: false },
    { status: 'Revoked' },
    { revoked_at: '2024-01-31' },
    { expires: 1_700_000_000_000 },
    { expires: null },
  ];
  const keys = manyKeys(rows.length);
  await upload(rows.map((row, index) => JSON.stringify({ ...row, accountId, key: keys[index] })).join('\r\n'));
  expect((await keysOf(accountId))[0]).toMatchObject(settings);
  expect(await Promise.all(keys.map((key) => harness.outcome(key)))).toEqual([
    'ip_not_allowed',
    'key_suspended',
    'key_revoked',
    'key_revoked',
    'key_expired',
    200,
  ]);
});

test('a key that any row of the file stops does not work, however far apart its rows are', async () => {
  const accountId = await harness.tollgate.createAccount();
  const keys = manyKeys(6);
  const [far, near, failedLater, failedEarlier, otherScopes, same] = keys;
  const rows = [
    ...[far, failedLater, otherScopes, same].map((key) => `${key},,items.read`),
    `${failedEarlier},disabled,no.such.scope`,
    ...manyKeys(600).map((key) => `${key},,`),
    ...[`${far},revoked,items.read`, `${near},,items.read`, `${near},expired,items.read`],
    ...[`${failedLater},gone,items.read`, `${failedEarlier},,items.read`],
    ...[`${otherScopes},,items.write`, `${same},,items.read`],
  ];
  const { data } = await upload(['key,status,scopes', ...rows].join('\n'), `accountId=${accountId}`);
  expect(data).toMatchObject({ rows: 612, imported: 606, skipped: 1, failed: 5, warnings: [{ count: 4 }] });
  const outcomes = await Promise.all(keys.map((key) => harness.outcome(key)));
  expect(outcomes).toEqual(['key_revoked', 'key_expired', 'key_suspended', 'key_suspended', 200, 200]);

  // A later import changes no key, but does not keep quiet about one that should have stopped.
  const again = await upload(`key,status\n${same},revoked\n${randomUUID()},\n`, `accountId=${accountId}`);
  expect(again.data).toMatchObject({
    imported: 1,
    errors: [{ row: 2, message: expect.stringContaining('Revoke it') }],
  });
  expect(await harness.outcome(same)).toBe(200);
});

test("a vendor's export goes in as it is, with an account for each consumer or one for all", async () => {
  const [limited, lapsed, blocked, other] = manyKeys(4);
  const file = join(harness.tollgate.folder, 'kong.yaml');
  writeFileSync(
    file,
    `_format_version: "3.0"
consumers:
- username: kong-1
  keyauth_credentials: [{ key: ${limited} }, { key: ${lapsed}, ttl: 3600 }]
  plugins: [{ name: rate-limiting, config: { day: 1 } }]
- username: kong-2
  keyauth_credentials: [{ key: ${blocked} }]
  plugins: [{ name: request-termination }]
`,
  );
  const yesterday = new Date(Date.now() - 86_400_000);
  utimesSync(file, yesterday, yesterday);
  const { code, stdout } = await harness.tollgate.command('keys', 'import', file, '--default-email', 'us@example.com');
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(/Warning: A ttl[^]*New accounts: 2/) });
  const outcomes = [];
  for (const key of [limited, limited, lapsed, blocked]) outcomes.push(await harness.outcome(key));
  expect(outcomes).toEqual([200, 'rate_limited', 'key_expired', 'key_suspended']);

  const aws = { items: [{ id: 'a1b2c3', value: other, name: 'From AWS', enabled: true }] };
  const accountId = await harness.tollgate.createAccount();
  const send = async (query = '') => (await harness.tollgate.admin('POST', `/key-imports?${query}`, aws)).data;
  expect(await send()).toMatchObject({ errors: [{ message: expect.stringContaining('--default-email') }] });
  expect(await send(`accountId=${accountId}`)).toMatchObject({ imported: 1, accountsCreated: 0 });
  expect(await send(`accountId=${accountId}`)).toMatchObject({ skipped: 1, failed: 0 });
  expect(await keysOf(accountId)).toMatchObject([{ name: 'From AWS' }]);
});

test('a comment above JSON Lines fails alone', async () => {
  const { data } = await upload(`// keys\n{"key": "${randomUUID()}", "email": "comment@example.com"}`);
  expect(data).toMatchObject({ imported: 1, errors: [{ row: 1, message: expect.stringContaining('JSON object') }] });
});

test('each bad row is named with its cause and no key, and the good rows go in', async () => {
  const [accountId, issued] = [await harness.tollgate.createAccount(), await harness.tollgate.createKey()];
  const keys = manyKeys(8);
  const { data, text } = await upload(
    [
      'Export of 31 January',
      '',
      'key,name,scopes,expires,account id',
      `${keys[0]},good,,,`,
      `${keys[0]},twice,,,`,
      '',
      `${keys[1]},a,items.delete,,`,
      `${keys[2]},a,,01/02/2031,`,
      `${keys[3]},a,,,acct_0`,
      `${keys[4]},${keys[4]},,,`,
      `${keys[5]},Smith, John,,,x`,
      `${issued.rawKey},a,,,`,
      '1.23457E+15,a,,,',
    ].join('\n'),
    `accountId=${accountId}`,
  );
  expect(data).toMatchObject({ rows: 9, imported: 1, skipped: 1, failed: 7 });
  expect(data.errors.map(({ row, field, message }: AnyJson) => `${row} ${field}: ${message}`)).toEqual(
    [
      /^7 scopes: there is no scope/,
      /^8 expiresAt: 01.02.2031 .*date order/,
      /^9 accountId: there is no such/,
      /^10 name: holds the raw key/,
      /^11 null: has more cells/,
      /^12 key: another account/,
      /^13 key: .*spreadsheet/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(keys.filter((key) => text.includes(key))).toEqual([]);
});

test('a row that repeats its raw key in another field is refused', async () => {
  const [key, email] = [randomUUID(), 'repeats@example.com'];
  const rows = [
    { key, email, externalId: key },
    { key, email, accountName: `Owner of ${key}` },
    { hash: hash('sha256', key), email, metadata: { old: [{ key }] } },
    { key: 'quoted"key', email, metadata: { old: 'quoted"key' } },
    { key: 'twelve_chars', email, prefix: 'twelve_c', last4: 'hars' },
  ];
  const { data } = await upload(rows.map((row) => JSON.stringify(row)).join('\n'));
  const fields = ['externalId', 'accountName', 'metadata', 'metadata', 'keyPrefix'];
  expect(data.errors).toMatchObject(fields.map((field) => ({ field, message: expect.stringContaining('raw key') })));
});

const clean = () => `key,name,expires_at\n${randomUUID()},Café,2031-02-01\n${randomUUID()},"b, c",\n`;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
test.each<[string, (text: string) => string | Buffer, string?]>([
  ['a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['CR alone', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16 with tabs', (text) => utf16(`\ufeff${text.replace(/,(?! )/g, '\t')}`)],
  ['big-endian UTF-16 with no BOM', (text) => utf16(text).swap16()],
  ['a legacy code page', (text) => Buffer.from(text, 'latin1'), 'encoding=windows-1252'],
  ['semicolons under a hint', (text) => `sep=;\n${text.replace(/,(?! )/g, ';')}`],
  ['a title and empty rows', (text) => `API key,,\n,,\n${text.replaceAll('\n', '\n,,\n\n')}`],
  [
    'other headings, and padding',
    (text) => text.replace('key,name,expires_at', ' API Key ,NAME,Expires At').replace(',Café', ' , Café '),
  ],
  ['a date with a named month', (text) => text.replace('2031-02-01', '"Feb 1, 2031 12:00 AM"')],
  ['a date in a stated order', (text) => text.replace('2031-02-01', '1/2/31'), 'dateOrder=dmy'],
])('a file with %s gives what a clean one does', async (_, save, query = '') => {
  const accountId = await harness.tollgate.createAccount();
  expect((await upload(save(clean()), `accountId=${accountId}&${query}`)).data).toMatchObject({ rows: 2, errors: [] });
  expect(await keysOf(accountId)).toMatchObject([
    { name: 'Café', expiresAt: '2031-02-01T00:00:00.000Z' },
    { name: 'b, c', expiresAt: null },
  ]);
});

test('an id that was saved as a number still finds its account, unless it was rounded', async () => {
  await harness.tollgate.createAccount({ externalId: '1001' });
  const { data } = await upload(
    `key,email,owner_id\n${randomUUID()},a@example.com,1001.0\n${randomUUID()},a@example.com,1.2E+17`,
  );
  expect(data).toMatchObject({ imported: 1, accountsCreated: 0, errors: [{ row: 3, field: 'externalId' }] });
});

test('a legacy code page is not guessed', async () => {
  const { data } = await upload(Buffer.from(clean(), 'latin1'), `accountId=${await harness.tollgate.createAccount()}`);
  expect(data.errors).toEqual([{ row: 2, field: 'name', message: expect.stringContaining('--encoding') }]);
});

test.each([
  ['is empty', ''],
  ['is a header', 'some-raw-key-1\nsome-raw-key-2'],
  ['both stand for key', 'key,token\nsome-raw-key-1,some-raw-key-2'],
  ['workbook', 'PK\x03\x04'],
  ['cut short', '[\n  {"key": "some-raw-key-1"},\n'],
  ['Row 702 has a quotation mark', `key\n${manyKeys(700).join('\n')}\n"some-raw-key-1\n`],
  ['Row 2 is longer', `key\n${'x'.repeat(3_000_000)}`],
  ['Row 1 is longer', `{"key": "${'x'.repeat(3_000_000)}`],
])('a file that cannot be read is refused whole: %s', async (cause, file) => {
  const accountId = await harness.tollgate.createAccount();
  const { json, text } = await upload(file, `accountId=${accountId}`);
  expect(json).toMatchObject({ error: 'invalid_request', message: expect.stringContaining(cause) });
  expect(text).not.toContain('some-raw-key');
  expect(await keysOf(accountId)).toEqual([]);
});

test('an upload that breaks off leaves nothing, and two at once import each key once', async () => {
  const { adminUrl, env } = harness.tollgate;
  const file = `key,email\n${manyKeys(3_000)
    .map((key, index) => `${key},shared${index % 7}@example.com`)
    .join('\n')}`;
  const headers = { authorization: `Bearer ${env.TOLLGATE_ADMIN_TOKEN}` };
  const broken = request(`${adminUrl}/admin/v1/key-imports`, { method: 'POST', headers }).on('error', () => undefined);
  broken.write(file);
  const writing = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction' AND query LIKE 'INSERT INTO keys.audit_log%'`;
  await until(async () => (await queryOnce(env.DATABASE_URL!, writing)).length > 0);
  broken.destroy();
  const reports = (await Promise.all([upload(file), upload(file)])).map(({ data }) => [
    data.imported,
    data.skipped,
    data.accountsCreated,
  ]);
  expect(reports.sort()).toEqual([
    [0, 3_000, 0],
    [3_000, 0, 7],
  ]);
});

test('an account that is created during an import makes it a conflict, and a second run works', async () => {
  const url = harness.tollgate.env.DATABASE_URL!;
  const accountId = await harness.tollgate.createAccount();
  const rival = new pg.Client(url);
  await rival.connect();
  await rival.query('BEGIN');
  await rival.query("UPDATE keys.accounts SET external_id = 'raced' WHERE account_id = $1", [accountId]);
  const file = `key,external_id,email\n${randomUUID()},raced,raced@example.com`;
  const first = upload(file);
  const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`;
  await until(async () => (await queryOnce(url, waiting)).length > 0);
  await rival.query('COMMIT');
  await rival.end();
  expect((await first).json).toMatchObject({ error: 'conflict', message: expect.stringContaining('run it again') });
  expect((await upload(file)).data).toMatchObject({ imported: 1, accountsCreated: 0 });
});

test('the command shows progress and the bad rows, and fails if there are any', async () => {
  const [accountId, key] = [await harness.tollgate.createAccount(), randomUUID()];
  writeFileSync(join(harness.tollgate.folder, 'keys.csv'), `key\n${key}\nshort\n`);
  const run = (...more: string[]) =>
    harness.tollgate.command('keys', 'import', 'keys.csv', '--account', accountId, ...more);
  const dry = await run('--dry-run', '--progress');
  expect(dry).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('100%'),
    stdout: expect.stringMatching(/\n3 +key +must be 8[^]*Would import: 1/),
  });
  expect(JSON.parse((await run('--json')).stdout)).toMatchObject({ imported: 1, failed: 1 });
  expect(await harness.outcome(key)).toBe(200);
});
