import 'reflect-metadata';
import { hash } from 'node:crypto';
import { Readable } from 'node:stream';
import { describe, expect, test } from '@jest/globals';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import YAML from 'yaml';
import { batchesOf } from './batches.ts';
import { Contradictions } from './contradictions.ts';
import { Columns } from './file/columns.ts';
import { readRows } from './file/read-rows.ts';
import { Warnings } from './warnings.ts';

const config = { plans: { free: {} }, scopes: { read: {}, write: {} }, keys: { defaultScopes: ['read'] } };
const KEY = 'legacy_4f9c2b7e1d8a6035';
const keyNumber = (index: number) => `${KEY}_${index}`;
const PAST = '2020-01-31T00:00:00Z';

/** `outcomes` has each row's status, or its error. */
async function read(file: string | object, { ignore = [], exportedAt = undefined } = {}) {
  const [columns, warnings] = [new Columns(ignore), new Warnings()];
  const bytes = Buffer.from(typeof file === 'string' ? file : JSON.stringify(file));
  const rows = await readRows(Readable.from([bytes]), { columns, warnings, exportedAt });
  const run = {
    options: { accountId: 'acct_1' },
    config,
    now: new Date(),
    warnings,
    contradictions: new Contradictions(),
  };
  const batches = await Array.fromAsync(batchesOf(rows, run));
  const [candidates, errors] = [batches.flatMap((one) => one.candidates), batches.flatMap((one) => one.errors)];
  const statusOf = ({ revokedAt, suspended, expiresAt }) =>
    revokedAt ? 'revoked' : suspended ? 'suspended' : expiresAt && expiresAt <= new Date() ? 'expired' : 'works';
  const results = [
    ...candidates.map(({ row, key }) => ({ row, outcome: statusOf(key) })),
    ...errors.map(({ row, field, message }) => ({ row, outcome: `${field}: ${message}` })),
  ].sort((a, b) => a.row - b.row);
  return {
    keys: candidates.map(({ key, owner }) => ({ ...key, hash: key.hash.toString('hex'), owner })),
    rows: results.map(({ row }) => row),
    outcomes: results.map(({ outcome }) => outcome),
    warnings: warnings
      .list()
      .map(({ message }) => message)
      .join('\n'),
    ignored: [...columns.ignored],
  };
}
const outcomes = async (file, options?) => (await read(file, options)).outcomes;
const having = (text: string) => expect.stringContaining(text);
const csv = (records: object[]) => stringify(records, { header: true, cast: { boolean: String } });

describe('a column that stops a key', () => {
  test.each([
    ['is_inactive', true, 'suspended'],
    ['disabled_at', PAST, 'suspended'],
    ['Date Deactivated', PAST, 'suspended'],
    ['blockedOn', '2999-01-01', 'suspended'],
    ['key_is_active', 'f', 'suspended'],
    ['deleted_at_m', 1_700_000_000_000, 'revoked'],
    ['deleted', PAST, 'revoked'],
    ['Key Status', 'Cancelled', 'revoked'],
    ['expired_at', PAST, 'expired'],
    ['is_expired', 1, 'expired'],
    ['valid_to', PAST, 'expired'],
    ['end_date', PAST, 'expired'],
    ['expired_at', '2999-01-01', 'works'],
    ['is_inactive', false, 'works'],
    ['deleted_at', '0000-00-00 00:00:00', 'works'],
    ['disabled_at', null, 'works'],
    ['last_active_at', PAST, 'works'],
    ['temporarily_banned', false, 'works'],
    ['subscription_status', 'active', 'works'],
    ['disabled', -1, having('must be true, false or a date')],
    ['is_active', null, having('may mean false')],
    ['start', '2999-01-01', having('is a date')],
    ['start', 'sk_4f9c', 'works'],
    ['livemode', true, 'works'],
    ['is_test', false, 'works'],
    ...[
      ['account_active', null],
      ['replaced_by', 'key_2'],
      ['trashed_at', PAST],
      ['livemode', false],
      ['is_test', true],
      ['mode', 'sandbox'],
      ['readOnly', true],
      ['temporarily_banned', true],
      ['not_blocked', false],
      ['suspended_until', PAST],
      ['access_enabled', false],
      ['approved_at', null],
      ['valid_from', '2999-01-01'],
      ['expires_in', 3_600],
      ['ttl', 0],
      ['remaining_requests', 0],
      ['ip_blacklist', '203.0.113.7'],
      ['subscription_status', 'unpaid'],
      ['Gelöscht', 'ja'],
      ['lifecycle', 'Revoked'],
    ].map(([heading, value]) => [heading, value, having(`"${heading}" may stop`)]),
  ])('%s: %j', async (heading: string, value, expected) => {
    const record = { key: KEY, [heading]: value };
    expect([...(await outcomes(csv([record]))), ...(await outcomes(record))]).toEqual([expected, expected]);
  });

  test('is found inside an unknown object, or under a repeated name', async () => {
    expect(await outcomes({ key: KEY, attributes: { flags: [{ revoked: true }] } })).toEqual([having('may stop')]);
    expect(await outcomes(`{"key":"${KEY}","revoked":true,"revoked":false}`)).toEqual([having('the same name')]);
    await expect(read(`[{"key":"${KEY}","revoked":true,"revoked":false}]`)).rejects.toThrow('the same name');
  });

  test.each([
    { disabled: true },
    { active: false },
    { status: 'suspended' },
    { expiresAt: PAST },
    { scopes: ['read'] },
    { customer: { blocked: true } },
  ])('is found beside a list of keys: %j', async (beside) => {
    const file = [{ ...beside, keys: [{ key: KEY }] }];
    await expect(read(file)).rejects.toThrow('may stop or restrict the keys in "keys"');
    expect(await outcomes(file, { ignore: Object.keys(beside) })).toEqual(['works']);
  });

  test('is not seen in the usual fields around a list', async () => {
    const around = { status: 'success', statusCode: 200, active: true, disabled: false, pagination: { start: 0 } };
    expect(await read({ ...around, email: 'ops@example.com', keys: [{ key: KEY }] })).toMatchObject({
      outcomes: ['works'],
      ignored: ['active', 'disabled', 'email'],
    });
  });

  test('is left out only when the operator names it', async () => {
    const result = await read(csv([{ key: KEY, mail_enabled: false }]), { ignore: ['Mail Enabled'] });
    expect(result).toMatchObject({ outcomes: ['works'], ignored: ['mail_enabled'] });
  });

  test('never leaves the key working, however it is spelt and whatever stands beside it', async () => {
    const heading = fc.tuple(
      fc.constantFrom('', 'is', 'key', 'was', 'account', 'manually', 'date'),
      fc.constantFrom('disabled', 'revoked', 'expired', 'inactive', 'suspended', 'deleted', 'blocked', 'archived'),
      fc.constantFrom('', 'at', 'on', 'flag', 'since', 'by admin', 'timestamp'),
    );
    const style = fc.constantFrom(
      (text) => text.replaceAll(' ', '_'),
      (text) => text.replaceAll(' ', '').toUpperCase(),
      (text) => text.replace(/ (.)/g, (_, letter) => letter.toUpperCase()),
    );
    const beside = fc.constantFrom({}, { enabled: true }, { status: 'active' }, { valid_until: '2999-01-01' });
    const value = fc.constantFrom(true, 1, 'Y', 'x', PAST, 1_600_000_000);
    await fc.assert(
      fc.asyncProperty(heading, style, value, beside, fc.boolean(), async (words, spell, stop, more, asCsv) => {
        const record = { key: KEY, [spell(words.join(' ').trim())]: stop, ...more };
        expect(await outcomes(asCsv ? csv([record]) : record)).toEqual([expect.not.stringMatching(/^works$/)]);
      }),
      { seed: 18, numRuns: 150 },
    );
  });
});

describe('a value that is no key', () => {
  test.each([
    ...[
      '[REDACTED]',
      'undefined',
      '----------',
      '-----+------',
      '<hidden>',
      '(encrypted)',
      'xxxxxxxxxxxx',
      'sk_live_XXXX',
    ],
    ...['YOUR_API_KEY_HERE', 'not-available', 'CHANGEME', '${API_KEY}', '{vault://env/key-1}', '#GETTING_DATA!'],
    ...['System.Byte[]', '00000000', 'abc123***', '2024-01-31', 'ops@example.com', `'${KEY}'`, `$2b$10$${KEY}`],
  ])('%s fails its row', async (key) => {
    expect(await outcomes(csv([{ key, name: 'a' }]))).toEqual([expect.stringMatching(/^key: /)]);
  });

  test('nor does its hash pass', async () => {
    const rows = ['', 'undefined', '[REDACTED]'].map((text) => ({ hash: hash('sha256', text) }));
    expect(await outcomes(rows)).toEqual(Array(3).fill(having('hash of a placeholder')));
  });

  test("psql's rule and footer fail, and its rows are read", async () => {
    const file = ` key | enabled\n----------+---------\n ${KEY} | f\n(1 row)\n`;
    expect(await outcomes(file)).toEqual([having('fewer cells'), 'suspended', having('fewer cells')]);
  });

  test('random keys in the usual formats all pass', async () => {
    const bytes = fc.uint8Array({ minLength: 16, maxLength: 24 }).map((one) => hash('sha1', one, 'buffer'));
    const keys = fc
      .sample(bytes, { seed: 18, numRuns: 300 })
      .flatMap((one) => [
        ...['hex', 'base64', 'base64url'].map((format) => one.toString(format)),
        `sk_live_${one.toString('base64url')}`,
      ]);
    keys.push('{3f2504e0-4f89-41d3-9a0c-0305e82c3301}');
    expect(new Set(await outcomes(csv(keys.map((key) => ({ key })))))).toEqual(new Set(['works']));
  });

  test('one that may be a hash gets a warning', async () => {
    expect((await read(`token\n${hash('sha256', KEY)}`)).warnings).toContain('name it "hash"');
  });
});

describe('a damaged CSV file', () => {
  const [a, b, c, d] = [0, 1, 2, 3].map(keyNumber);

  test('has each row between two stray quotation marks reported', async () => {
    const result = await read(`key,notes\n${a},"big\n${b},none\n${c},a 5" disk\n${d},"two\nlines"\n`);
    expect(result).toMatchObject({ rows: [2, 3, 4, 5], outcomes: [...Array(3).fill(having('row 2 opens')), 'works'] });
    expect(result.warnings).toContain('spans several lines');
  });

  test('has no row read under the wrong headings', async () => {
    const file = `key,name,notes,disabled,more\n${a},Smith, J,,true,\n${b},,true,\n${c},,,,\n${d.slice(0, 12)}`;
    expect(await outcomes(file)).toEqual([having('more cells'), having('fewer cells'), 'works', having('fewer cells')]);
  });

  test('may end every row with a delimiter, or leave out empty cells that cannot restrict', async () => {
    expect(await outcomes(`key,disabled\n${a},no,\n${b},yes,\n`)).toEqual(['works', 'suspended']);
    expect(await outcomes(`key,name,notes\n${a},one\n`)).toEqual(['works']);
  });

  test('has a row above its header reported, and may repeat that header but not change it', async () => {
    const file = `${a},true\nkey,enabled\n${b},true\nkey,enabled\n${c},false\n`;
    expect(await outcomes(file)).toEqual([having('above the header'), 'works', 'suspended']);
    await expect(read(`${file}key,disabled\n${d},true`)).rejects.toThrow('Row 6 is a second header');
  });

  test('loses no row and revives no key, wherever stray quotation marks and delimiters fall', async () => {
    const notes = fc.string({ unit: fc.constantFrom('"', '"', ',', 'a', ' '), maxLength: 3 });
    const rows = fc.array(fc.record({ notes, revoked: fc.boolean() }), { minLength: 3, maxLength: 8 });
    const order = fc.shuffledSubarray(['key', 'notes', 'revoked'], { minLength: 3 });
    await fc.assert(
      fc.asyncProperty(rows, order, async (records, headings) => {
        const lines = records.map((one, index) => headings.map((name) => one[name] ?? keyNumber(index)).join());
        const result = await read([headings.join(), ...lines].join('\n')).catch((error) => error);
        if (result instanceof Error) return expect(result.message).toContain('Nothing was imported');
        expect(result.rows).toEqual(records.map((_, index) => index + 2));
        for (const key of result.keys) {
          const index = records.findIndex((_, at) => hash('sha256', keyNumber(at)) === key.hash);
          expect(key.revokedAt !== null).toBe(records[index].revoked);
        }
      }),
      { seed: 18, numRuns: 200 },
    );
  });
});

describe('Amazon API Gateway', () => {
  const item = { id: 'a1b2c3', value: KEY, name: 'Acme', enabled: true, createdDate: 1_600_000_000, stageKeys: [] };

  test('gives each key with its owner and state', async () => {
    const items = [
      { ...item, description: 'Live', tags: { email: 'ops@example.com' } },
      { ...item, enabled: false, customerId: 'c-1' },
      { ...item, value: undefined },
      { id: 'a1b2c3', type: 'API_KEY', value: KEY },
    ];
    const result = await read({ items, NextToken: 'abc' });
    expect(result.outcomes).toEqual([
      'works',
      'suspended',
      having('--include-values'),
      having('whether the key is enabled'),
    ]);
    expect(result.keys).toMatchObject([
      {
        createdAt: new Date(1.6e12),
        metadata: { description: 'Live' },
        owner: { value: 'a1b2c3', email: 'ops@example.com' },
      },
      { name: 'Acme', owner: { by: 'externalId', value: 'c-1' } },
    ]);
    expect(result.warnings).toMatch(/usage plans[^]*another page/);
  });

  test.each([
    ['indented', (items) => JSON.stringify({ items }, null, 4).replaceAll('\n', '\r\n')],
    ['from the REST API', (items) => JSON.stringify({ item: items })],
    ['on a line longer than a row', (items) => JSON.stringify({ items, warnings: ['x'.repeat(200_000)] })],
    ['as pages', (items) => items.map((one) => JSON.stringify({ items: [one] })).join('\n')],
    ['as an array of pages', (items) => JSON.stringify(items.map((one) => ({ items: [one] })))],
    ['through jq', (items) => items.map((one) => JSON.stringify(one, null, 2)).join('\n')],
    ['through jq -c', (items) => items.map((one) => JSON.stringify(one)).join('\n')],
    ['as YAML', (items) => YAML.stringify({ items }, { indentSeq: false })],
  ])('reads the same %s', async (_, save) => {
    const items = Array.from({ length: 3 }, (_, index) => ({
      ...item,
      value: keyNumber(index),
      enabled: index !== 1,
    }));
    expect((await read(save(items))).keys).toEqual((await read(items)).keys);
    expect((await outcomes(save(items))).slice(0, 3)).toEqual(['works', 'suspended', 'works']);
  });
});

describe('Kong', () => {
  test("counts a ttl from the export, and without its time from the key's creation", async () => {
    const [createdAt, exportedAt] = [Math.floor(Date.now() / 1_000) - 100, new Date(PAST)];
    const data = [null, 0, 50, 500].map((ttl) => ({ key: KEY, ttl, created_at: createdAt, consumer: { id: 'c-1' } }));
    const result = await read({ data, next: null });
    expect(result.outcomes).toEqual(['works', expect.any(String), having('--exported-at'), 'works']);
    expect(result.keys[1].expiresAt.getTime()).toBeLessThanOrEqual(Date.now());
    expect(result.keys[2]).toMatchObject({ expiresAt: new Date((createdAt + 500) * 1_000), owner: { value: 'c-1' } });
    expect((await read({ data }, { exportedAt })).keys[3].expiresAt).toEqual(new Date('2020-01-31T00:08:20Z'));
  });

  const dump = `# Written by deck
_format_version: "3.0"
consumer_groups:
- name: gold
  plugins:
  - { name: rate-limiting-advanced, config: { limit: [500], window_size: [3600] } }
consumers:
- username: ops@example.com
  custom_id: c-1
  acls: [{ group: paid }]
  groups: [{ name: gold }]
  jwt_secrets: [{ key: issuer-0001 }]
  keyauth_credentials:
  - key: 0012345678901234567890
  plugins:
  - { name: rate-limiting, config: { second: null, minute: 10, year: 3660 } }
  - { name: ip-restriction, config: { allow: [203.0.113.0/24] } }
  - { name: request-termination, enabled: false }
- { username: global, acls: [{ group: paid }], keyauth_credentials: [{ key: ${keyNumber(1)}, ttl: 0 }] }
- { username: ended, acls: [{ group: paid }], keyauth_credentials: [{ key: ${keyNumber(2)} }] }
- { username: unpaid, keyauth_credentials: [{ key: ${keyNumber(3)} }] }
- username: fenced
  acls: [{ group: paid }]
  keyauth_credentials: [{ key: ${keyNumber(4)} }]
  plugins: [{ name: ip-restriction, config: { deny: [203.0.113.7] } }]
- { username: apart, id: id-6 }
acls: [{ consumer: id-6, group: paid }]
keyauth_credentials:
- { key: ${keyNumber(5)}, consumer: id-6, ttl: ~ }
- { key: ${keyNumber(6)}, consumer: missing }
plugins:
- { name: rate-limiting, config: { minute: 5 } }
services:
- name: api
  plugins: [{ name: acl, config: { allow: [paid] } }]
  routes:
  - plugins: [{ name: request-termination, consumer: ended }, { name: acl, config: { allow: [admins] } }]
`;

  test("applies a dump's plugins to each consumer's keys", async () => {
    const result = await read(dump);
    const denied = having('"ip-restriction.deny" may stop');
    expect(result.outcomes).toEqual([
      'works',
      'works',
      'suspended',
      'suspended',
      denied,
      'works',
      having('not in the file'),
    ]);
    expect(result.keys[0]).toMatchObject({
      hash: hash('sha256', '0012345678901234567890'),
      allowedIps: ['203.0.113.0/24'],
      rateLimits: [
        { limit: 10, window: 60_000 },
        { limit: 310, window: 31 * 86_400_000 },
        { limit: 500, window: 3_600_000 },
      ],
      owner: { value: 'c-1', email: 'ops@example.com' },
    });
    expect(result.keys[1]).toMatchObject({ expiresAt: null, rateLimits: [{ limit: 5, window: 60_000 }] });
    expect(result.warnings).toMatch(/one service or route[^]*not of key-auth/);
    const asJson = JSON.stringify(YAML.parse(dump.replace(/0012\d+/, '"$&"')));
    expect(await outcomes(asJson)).toEqual(result.outcomes);
  });
});

describe('Tyk', () => {
  const session = {
    rate: 10,
    per: 0.5,
    quota_max: -1,
    expires: 0,
    is_inactive: false,
    access_rights: {},
    hmac_enabled: false,
  };
  const listed = (data: object, id = KEY) => ({ api_model: {}, key_id: id, data: { ...session, ...data } });

  test('gives limits, expiry and state', async () => {
    const keys = [
      listed({
        quota_max: 1_000,
        quota_renewal_rate: 3_600,
        expires: 253_402_300_799,
        date_created: '0001-01-01T00:00:00Z',
      }),
      listed({ rate: -1, access_rights: { api: { limit: { rate: 5, per: 60 } } } }, hash('sha256', KEY)),
      listed({ is_inactive: true }),
      listed({ expires: 1_600_000_000 }),
      listed({ quota_max: 10, quota_remaining: 0, quota_renewal_rate: -1 }),
      listed({ quota_max: 10, quota_remaining: 3, quota_renewal_rate: -1 }),
      listed({ access_rights: { api: { allowed_urls: [{ url: '/a', methods: ['GET'] }] } } }),
      listed({ basic_auth_data: { password: 'hashed' } }),
      listed({}, 'a1b2c3d4e5f60718'),
      KEY,
    ];
    const result = await read({ keys, pages: 1 });
    const failures = ['"quota_remaining" may', '"allowed_urls" may', 'basic auth', 'Murmur', 'bare list'].map(having);
    expect(result.outcomes).toEqual(['works', 'works', 'suspended', 'expired', 'suspended', ...failures]);
    expect(result.keys.slice(0, 2)).toMatchObject([
      {
        expiresAt: new Date('9999-12-31T23:59:59Z'),
        rateLimits: [
          { limit: 20, window: 1_000 },
          { limit: 1_000, window: 3_600_000 },
        ],
      },
      { hash: hash('sha256', KEY), rateLimits: [{ limit: 5, window: 60_000 }] },
    ]);
  });

  test.each([
    [listed({ is_inactive: true })],
    [{ [KEY]: { ...session, is_inactive: true } }],
    [{ ...session, key: KEY, is_inactive: true }],
  ])('reads one session in each of its forms', async (file) => {
    expect(await read(file)).toMatchObject({
      outcomes: ['suspended'],
      keys: [{ hash: hash('sha256', KEY) }],
      ignored: [],
    });
  });
});

describe('Unkey', () => {
  const key = { keyId: 'key_1', start: 'legacy_4f', enabled: true, createdAt: 1.7e12, plaintext: KEY };

  test('gives permissions, limits, credits and state', async () => {
    const data = [
      {
        ...key,
        expires: 4.1e12,
        permissions: ['write'],
        ratelimits: [
          { name: 'requests', limit: 10, duration: 60_000, autoApply: true },
          { name: 'heavy', limit: 1, duration: 60_000, autoApply: false },
        ],
        credits: { remaining: 0, refill: { interval: 'daily', amount: 100 } },
        identity: { id: 'id_1', externalId: 'c-1', ratelimits: [{ limit: 5, duration: 1_000, autoApply: true }] },
      },
      { ...key, enabled: false },
      { ...key, credits: { remaining: 0 } },
      { ...key, credits: { remaining: null } },
      { ...key, credits: { remaining: 5 } },
      { ...key, plaintext: undefined },
    ];
    const file = { meta: { requestId: 'req_1' }, data, pagination: { hasMore: true } };
    const result = await read(file);
    expect(result.outcomes).toEqual([
      'works',
      'suspended',
      'suspended',
      'works',
      having('"credits" may'),
      having('decrypt'),
    ]);
    expect(result.keys.slice(0, 2)).toMatchObject([
      {
        scopes: ['write'],
        expiresAt: new Date(4.1e12),
        rateLimits: [10, 5, 100].map((limit) => ({ limit })),
        owner: { value: 'c-1' },
      },
      { scopes: [] },
    ]);
    expect(result.warnings).toMatch(/only on request[^]*another page/);
    expect((await outcomes(file, { ignore: ['credits'] }))[4]).toBe('works');
  });

  test("reads version 1, and the database's table", async () => {
    const old = {
      id: 'key_1',
      workspaceId: 'ws_1',
      start: 'legacy_4f',
      plaintext: KEY,
      ratelimit: { limit: 3, duration: 1_000 },
    };
    expect((await read({ keys: [old], total: 1 })).keys).toMatchObject([{ rateLimits: [{ limit: 3, window: 1_000 }] }]);
    const row = { hash: hash('sha256', KEY, 'base64'), enabled: 1, deleted_at_m: 'NULL', remaining_requests: 'NULL' };
    expect(await outcomes(csv([row, { ...row, deleted_at_m: 1.7e12 }]))).toEqual(['works', 'revoked']);
  });
});

test.each([
  ['cut short', `{\n "items": [{"key": "${KEY}"}`],
  ['a list "revoked" beside "keys"', JSON.stringify({ keys: [{ key: KEY }], revoked: [KEY] })],
  ['Line 3 is not valid YAML', `consumers:\n- username: a\n  username: ${KEY}\n`],
  ['bad alias', 'consumers:\n- &a { keyauth_credentials: [*a] }\n'],
  ['larger than 4 MB', `consumers:\n${'- username: a\n'.repeat(300_000)}`],
])('a document is refused whole, without quoting it: %s', async (cause, file) => {
  const { message } = await read(file).catch((error) => error);
  expect(message).toContain(cause);
  expect(message).not.toContain(KEY);
});

test('any JSON in the place of a field gets a report', async () => {
  const names =
    'key value id enabled consumer ttl data key_id rate per access_rights keyId start credits ratelimits config'.split(
      ' ',
    );
  const record = fc.dictionary(fc.constantFrom(...names), fc.oneof(fc.constant(KEY), fc.jsonValue({ maxDepth: 2 })));
  await fc.assert(
    fc.asyncProperty(record, async (one) => {
      const plugins = ['acl', 'rate-limiting', 'ip-restriction'].map((name) => ({ ...one, name }));
      for (const file of [[one], { consumers: [{ plugins, keyauth_credentials: [one] }] }])
        await read(file).catch((error) => expect(error.code).toBe('invalid_request'));
    }),
    { seed: 18, numRuns: 150 },
  );
});
