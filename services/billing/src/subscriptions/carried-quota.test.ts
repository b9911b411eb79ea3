import { expect, test } from '@jest/globals';
import { includedBudget, quotaBudget } from '@tollgate/counters';
import { blankAccount } from '../accounts/account.ts';
import { carryQuota } from './carried-quota.ts';

const [start, middle, end] = [1, 16, 31].map((day) => Date.UTC(2030, 0, day));
const pro = { billing: 'subscription', included: 100, quota: { limit: 1_000, per: 'month', meter: 'pages' } };
const was = {
  subscriptionId: 'sub_1',
  plan: 'pro',
  priceId: 'price_monthly',
  status: 'active',
  period: { start, end },
};
const now = { ...was, priceId: 'price_yearly', period: { start: middle, end: Date.UTC(2031, 0, 16) } };

test.each([
  ['40', '400', undefined, undefined],
  ['90.5', '900', '40.5', '400'],
  ['250', '500', '50', undefined],
])(
  'of %s included and %s pages used by mid-period, %s and %s count toward a new period',
  (money, pages, ...expected) => {
    const budgetsUsed = { [includedBudget(start)]: money, [quotaBudget('pages', start)]: pages };
    const carried = carryQuota({ ...blankAccount('acct_1'), budgetsUsed }, was, now, { plans: { pro } }).budgetsUsed;
    expect([carried[includedBudget(middle)], carried[quotaBudget('pages', middle)]]).toEqual(expected);
    expect(carried).toMatchObject(budgetsUsed);
  },
);
