import { expect, test } from '@jest/globals';
import { includedBudget } from '@tollgate/counters';
import { blankAccount } from '../accounts/account.ts';
import { carryQuota } from './carried-quota.ts';

const [start, middle, end] = [1, 16, 31].map((day) => Date.UTC(2030, 0, day));
const was = { subscriptionId: 'sub_1', plan: 'pro', priceId: 'price_pro', status: 'active', period: { start, end } };
const upgraded = { ...was, plan: 'scale', priceId: 'price_scale' };

test.each([
  ['40', 'overage', '40'],
  ['250', 'overage', '100'],
  ['250', undefined, '250'],
])('of %s used with the meter %s, %s counts toward the next plan in the same period', (used, stripeMeter, expected) => {
  const account = { ...blankAccount('acct_1'), budgetsUsed: { [includedBudget(start)]: used } };
  const config = { plans: { pro: { billing: 'subscription', included: 100, stripeMeter } } };
  expect(carryQuota(account, was, upgraded, config, middle).budgetsUsed).toEqual({ [includedBudget(start)]: expected });
  expect(carryQuota(account, was, was, config, middle).budgetsUsed).toEqual(account.budgetsUsed);
});
