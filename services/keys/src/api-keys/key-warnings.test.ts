import { expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { keyWarnings } from './key-warnings.ts';

const routes = [{ path: '/', upstream: 'http://127.0.0.1:9000' }];
const config = { ...parseConfig({ routes }), publicUrl: '' };
const key = { type: 'secret', environment: 'live', allowedOrigins: [], rateLimits: [] };
const fieldsWarnedOf = (settings) =>
  keyWarnings({ ...key, ...settings }, { plan: 'free' }, config).map((warning) => warning.split(':')[0]);

test.each([
  [601, 60_000, ['rateLimits']],
  [600, 60_000, ['rateLimits']],
  [1_000, 1_000, ['rateLimits']],
  [100_000, 3_600_000, ['rateLimits']],
  [599, 60_000, []],
  [100, 1_000, []],
  [1_000, 3_600_000, []],
])('%i calls in %i ms, on a plan with 600 a minute, warn of %j', (limit, window, fields) => {
  expect(fieldsWarnedOf({ rateLimits: [{ limit, window }] })).toEqual(fields);
});

test('a key that can call nothing is told so', () => {
  expect(fieldsWarnedOf({ type: 'publishable', environment: 'test' })).toEqual(['allowedOrigins', 'environment']);
});
