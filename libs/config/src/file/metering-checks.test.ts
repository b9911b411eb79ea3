import { expect, test } from '@jest/globals';
import { configWarnings, loadEnvironment, parseConfig } from '../index.ts';

const route = { path: '/a', upstream: 'http://127.0.0.1:9000', meters: { pages: { header: 'X-Pages' } } };
const prices = [{ meter: 'pages', amount: 0.5 }];
const credits = { billing: 'credits', currency: 'usd', forSale: false };
const subscription = { billing: 'subscription', stripePrices: ['price_1'], currency: 'usd' };
const parse = (plan: object, changes: object = {}, others = {}) =>
  parseConfig({ routes: [{ ...route, ...changes }], plans: { free: plan, ...others } });

test.each<[object, RegExp]>([
  [
    { ...credits, prices: [{ meter: 'page', amount: 1 }] },
    /prices\[0\].meter names "page", which is not a meter of any route. Did you mean pages\?/,
  ],
  [{ ...credits, prices: [{ meter: 'input_tokens', amount: 1 }] }, /not a meter of any route/],
  [{ ...credits, prices: [{ meter: 'pages', amount: 1e-7 }] }, /amount must have at most six decimals/],
  [{ ...credits, prices: [{ meter: 'pages', amount: -1 }] }, /amount must be at least 0/],
  [{ ...credits, prices: [{ meter: 'pages', amount: 1, per: 0 }] }, /per must be at least 1/],
  [{ ...credits, prices: [...prices, { meter: 'pages', model: 'a', amount: 1 }] }, /prices\[1\] is never used/],
  [credits, /pricePerCall is missing/],
  [{ ...credits, pricePerCall: 0 }, /pricePerCall must be above 0/],
  [{ ...credits, prices, included: 5 }, /included/],
  [{ billing: 'free', prices }, /currency is missing/],
  [{ ...subscription, included: 5 }, /included has no effect without prices/],
  [{ billing: 'free', quota: { limit: 1, per: 'day', meter: 'tokens' } }, /quota.meter names "tokens"/],
  [{ billing: 'free', maxConcurrent: 0 }, /maxConcurrent must be at least 1/],
])('the plan %j is refused', (plan, cause) => {
  expect(() => parse(plan)).toThrow(cause);
  expect(() => parse(plan)).toThrow('has 1 problem');
});

test.each<[object, RegExp]>([
  [{ meters: { pages: {} } }, /must have exactly one of header, json and posted/],
  [{ meters: { pages: { header: 'X-Pages', json: 'pages' } } }, /must have exactly one/],
  [{ meters: { pages: { posted: true, hold: 5 } } }, /hold has no effect/],
  [{ meters: { constructor: { header: 'X-Pages' } } }, /meters/],
  [{ protocol: 'openai', meters: { input_tokens: { header: 'X-Tokens' } } }, /takes only hold/],
  [{ protocol: 'openai', meters: { tokens: { hold: 5 } } }, /has no settings/],
  [{ allowStateful: true }, /has no effect without a protocol/],
  [{ auth: 'none' }, /meters needs an account/],
])('a route with %j is refused', (changes, cause) => {
  expect(() => parse({ billing: 'free' }, changes)).toThrow(cause);
});

test('one Stripe meter cannot get both money and calls', () => {
  const calls = { billing: 'subscription', stripePrices: ['price_2'], stripeMeter: 'usage' };
  expect(() => parse({ ...subscription, prices, stripeMeter: 'usage' }, {}, { calls })).toThrow(
    'Give each its own meter',
  );
});

test.each<[object, RegExp | null]>([
  [{ ...credits, prices }, null],
  [{ billing: 'free' }, null],
  [{ ...credits, pricePerCall: 0.02 }, /no price for any meter of routes\[0\], so that usage is given away/],
  [{ ...credits, prices, trialCalls: 5 }, /trialCalls has no effect/],
  [{ billing: 'free', currency: 'usd', prices }, /neither included nor stripeMeter/],
  [{ billing: 'free', currency: 'usd' }, /currency has no effect/],
])('the plan %j is taken, with the warning %s', (plan, warning) => {
  expect(configWarnings(parse(plan), loadEnvironment({}))).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
