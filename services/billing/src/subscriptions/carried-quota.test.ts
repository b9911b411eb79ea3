import { expect, test } from '@jest/globals';
import { includedBudget, quotaBudget } from '@tollgate/counters';
import { blankAccount } from '../accounts/account.ts';
import { carryQuota } from './carried-quota.ts';

const [START, HALFWAY, END] = [Date.UTC(2027, 3, 1), Date.UTC(2027, 3, 16), Date.UTC(2027, 4, 1)];
const pro = { billing: 'subscription', included: 100, quota: { limit: 1_000, per: 'month', meter: 'pages' } };
const monthly = { subscriptionId: 'sub_1', plan: 'pro', priceId: 'monthly', period: { start: START, end: END } };
const yearly = { ...monthly, priceId: 'yearly', period: { start: HALFWAY, end: Date.UTC(2028, 3, 16) } };

test.each([
  ['behind time', ['49.5', '500'], [undefined, undefined]],
  ['ahead of time', ['90.25', '900'], ['40.25', '400']],
  ['past `included`, and so billed already', ['130', '1000'], ['50', '500']],
])('a period that is cut short halfway, with usage %s', (_what, [money, pages], carried) => {
  const budgetsUsed = { [includedBudget(START)]: money, [quotaBudget('pages', START)]: pages };
  const after = carryQuota({ ...blankAccount('acct_1'), budgetsUsed }, monthly, yearly, { plans: { pro } }).budgetsUsed;
  expect([after[includedBudget(HALFWAY)], after[quotaBudget('pages', HALFWAY)]]).toEqual(carried);
});
