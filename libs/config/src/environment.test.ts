import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { loadEnvironment, SetupError } from './index.ts';

const folder = mkdtempSync(join(tmpdir(), 'tollgate-environment-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [NEW, OLD] = ['n'.repeat(32), 'o'.repeat(32)];

describe('the environment', () => {
  test('counts an empty variable as unset', () => {
    expect(loadEnvironment({ REDIS_URL: '', TOLLGATE_SECRET: ' ', TOLLGATE_ADMIN_TOKEN_FILE: '' })).toEqual({
      secrets: [],
      stripeWebhookSecrets: [],
      logLevel: 'info',
      serviceUrls: {},
    });
  });

  test('takes a secret from a file as Windows saves it', () => {
    const path = join(folder, 'secret');
    writeFileSync(path, `\ufeff${NEW}, ${OLD}\r\n`, 'utf16le');
    expect(loadEnvironment({ TOLLGATE_SECRET_FILE: path }).secrets).toEqual([NEW, OLD]);
    expect(() => loadEnvironment({ TOLLGATE_SECRET_FILE: path, TOLLGATE_SECRET: NEW })).toThrow('both set');
  });

  test.each([
    ['DATABASE_URL', 'databaseUrl', 'postgresql://u:p%2F@db:5432/x?sslmode=require'],
    ['DATABASE_URL', 'databaseUrl', 'postgres:///x?host=/run/postgresql'],
    ['REDIS_URL', 'redisUrl', 'rediss://:p@ss@[::1]:6379/2'],
    ['REDIS_URL', 'redisUrl', 'redis+sentinel://:p@a:1,b:2/main'],
    ['REDIS_URL', 'redisUrl', 'rediss+cluster://a:1,b:2'],
    ['NATS_URL', 'natsUrl', 'nats://u:p@a:1,tls://b:2'],
    ['SMTP_URL', 'smtpUrl', 'smtps://u:p@mail:465'],
  ])('takes %s as %s: %s', (name, key, value) => {
    expect(loadEnvironment({ [name]: value })).toMatchObject({ [key]: value });
  });

  test('is refused with every problem at once', () => {
    const env = {
      TOLLGATE_LOG_LEVEL: 'loud',
      TOLLGATE_ADMIN_TOKEN: 'short',
      TOLLGATE_SECRET: `${NEW},short`,
      DATABASE_URL: 'postgres://u:pass/word@db/x',
      REDIS_URL: 'redis+sentinel://a:1',
      NATS_URL: 'nats://a:1,b:2',
      NATS_CREDS: '/etc/user.creds',
      SMTP_URL_FILE: join(folder, 'none'),
      TOLLGATE_KEYS_URL: 'keys:8080',
    };
    const lines = Object.keys(env).map((name) => `\n  ${name} .*`);
    expect(() => loadEnvironment(env)).toThrow(new RegExp(`^The environment has 9 problems:${lines.join('')}$`));
  });

  test('never repeats a value when it refuses one', () => {
    const names = ['TOLLGATE_ADMIN_TOKEN', 'TOLLGATE_SECRET', 'DATABASE_URL', 'REDIS_URL', 'NATS_URL', 'NATS_CREDS'];
    const name = fc.constantFrom(...names, ...names.map((one) => `${one}_FILE`));
    const start = fc.constantFrom('', 'redis://', 'postgres://u:', 'nats://');
    const property = fc.property(name, start, fc.string(), (variable, before, after) => {
      const load = () => loadEnvironment({ [variable]: `${before}hunter2${after}`, TOLLGATE_LOG_LEVEL: 'hunter2' });
      expect(load).toThrow(SetupError);
      expect(load).not.toThrow('hunter2');
    });
    fc.assert(property, { seed: 1 });
  });
});
