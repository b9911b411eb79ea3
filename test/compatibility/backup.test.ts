import { createHmac } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { createDatabase, Installation, runCommand, startReceiver, startUpstream, until } from '@tollgate/testing';
import pg from 'pg';
import copy from 'pg-copy-streams';
import { backupTables } from './backup-tables.ts';
import { RELEASES } from './releases.ts';

const YEAR_MS = 365 * 86_400_000;

describe.each(RELEASES)('the backup of $commit', ({ backupFile, installation: recorded }) => {
  const tables = backupTables(backupFile);
  let database, env;

  beforeAll(async () => {
    database = await createDatabase();
    env = { DATABASE_URL: database.url, TOLLGATE_SECRET: recorded.secret };
    expect(await runCommand(['restore', backupFile], { env })).toMatchObject({ code: 0 });
  });
  afterAll(() => database?.drop());

  test('has rows in every table', () => {
    expect(tables.length).toBeGreaterThan(40);
    expect(tables.filter(({ rows }) => rows.length === 0)).toEqual([]);
  });

  test('restores every row, with its value in each column that the release had', async () => {
    const client = new pg.Client(database.url);
    await client.connect();
    try {
      await client.query("SET TimeZone = 'UTC'; SET DateStyle = ISO");
      for (const { name, columns, rows } of tables) {
        const select = `SELECT ${columns.map(pg.escapeIdentifier).join()} FROM ${name}`;
        const restored = (await text(client.query(copy.to(`COPY (${select}) TO STDOUT`)))).split('\n');
        expect({ name, missing: rows.filter((row) => !restored.includes(row)) }).toEqual({ name, missing: [] });
      }
    } finally {
      await client.end();
    }
  });

  describe('serves', () => {
    const { keys, accounts } = recorded;
    let tollgate, upstream, receiver;
    const outcome = async (bearer: string) => (await tollgate.call('/data', { bearer })).error ?? 'served';
    const balance = async () =>
      (await tollgate.adminOrThrow('GET', `/accounts/${accounts.prepaid}/usage`)).creditsBalanceMinor;

    beforeAll(async () => {
      [upstream, receiver] = await Promise.all([startUpstream(), startReceiver()]);
      tollgate = await Installation.start({
        env,
        config: {
          ...recorded.config,
          routes: [{ path: '/data', upstream: upstream.url }],
        },
        // Back to the time of the backup, so that nothing in it has expired, whatever today's date.
        prepare: (one) => one.advanceClock(Date.parse(recorded.createdAt) - Date.now()),
      });
    });
    afterAll(() => Promise.all([tollgate?.close(), upstream?.close(), receiver?.close()]));

    test('the credentials that worked, and no others', async () => {
      const outcomes = {};
      for (const [name, key] of Object.entries<string>(keys)) outcomes[name] = await outcome(key);
      expect(outcomes).toEqual({
        active: 'served',
        expiring: 'served',
        imported: 'served',
        oauth: 'served',
        subscriber: 'served',
        prepaid: 'served',
        revoked: 'key_revoked',
        suspended: 'key_suspended',
        erased: 'unknown_key',
      });
    });

    test('a balance that carries on from where it was', async () => {
      const price = recorded.config.plans.prepaid.pricePerCall;
      await outcome(keys.prepaid);
      await until(async () => (await balance()) === recorded.balanceMinor - 2 * price, { what: 'the new balance' });
    });

    test('webhooks that are signed with the old secret', async () => {
      const account = `/accounts/${accounts.free}`;
      await tollgate.adminOrThrow('POST', `${account}/webhook-endpoints`, { url: receiver.url });
      await tollgate.adminOrThrow('POST', `${account}/events`, { type: 'order.shipped' });
      const { headers, body } = await receiver.take('order.shipped');
      const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(headers['tollgate-signature']);
      expect(signature).toBe(createHmac('sha256', recorded.webhookSecret).update(`${time}.${body}`).digest('hex'));
    });

    test('years later, except with what has expired by then', async () => {
      await tollgate.advanceClock(5 * YEAR_MS);
      const outcomes = await Promise.all([keys.active, keys.revoked, keys.expiring].map(outcome));
      expect(outcomes).toEqual(['served', 'key_revoked', 'key_expired']);
    });
  });
});
