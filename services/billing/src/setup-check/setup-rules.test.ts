import { expect, test } from '@jest/globals';
import { priceProblems } from './setup-rules.ts';

const base = { priceId: 'price_base', currency: 'usd', interval: 'month', intervalCount: 1, metered: false };
const usage = { ...base, priceId: 'price_usage', metered: true, costsOneMinorUnit: true, meter: null };
const pro = { billing: 'subscription', stripePrices: ['price_base'], currency: 'usd', prices: [], trialDays: 0 };
const metered = { stripePrices: ['price_base', 'price_usage'], stripeMeter: 'overage' };

test.each([
  ['a plan that fits', metered, {}, []],
  ['a fixed price in another currency', { currency: 'eur' }, {}, [/^warning.*price_base is in usd.* eur/]],
  ['a trial with no bound', { ...metered, trialDays: 7 }, {}, [/^warning.*no usage in a trial/]],
  ['a trial with a quota', { ...metered, trialDays: 7, quota: { limit: 1, per: 'day' } }, {}, []],
  [
    'a unit that is not one cent',
    metered,
    { costsOneMinorUnit: false },
    [/^error.*no usable/, /^error.*one minor unit/],
  ],
])('the check of %s', (_name, settings, price, expected) => {
  const problems = [...priceProblems({ plans: { pro: { ...pro, ...settings } } }, [base, { ...usage, ...price }])];
  expect(problems.map(({ severity, message }) => `${severity}: ${message}`)).toEqual(
    expected.map((pattern) => expect.stringMatching(pattern)),
  );
});
