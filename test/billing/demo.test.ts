import { afterAll, expect, test } from '@jest/globals';
import { ProductProcess, scratchFolder, send, twoPorts, until } from '@tollgate/testing';

let demo: ProductProcess;
afterAll(() => demo?.stop());

async function start() {
  demo.lines.length = 0;
  await demo.start();
  const key = await until(() => /Key \(shown only now\): (\S+)/.exec(demo.lines.join('\n'))?.[1]);
  const call = (path: string, body?: object, method?: string) => send(demo.url, path, { key, body, method });
  return { call, becomes: (status: number) => until(async () => (await call('/forecasts')).status === status) };
}

/** Presses a button that the page really has. */
async function press(url: string, button: string) {
  const { origin, pathname } = new URL(url);
  await until(async () => (await send(origin, pathname)).text.includes(`>${button}</button>`));
  return send(origin, pathname, { body: new URLSearchParams({ action: button }).toString() });
}

test('in the demo one can top up, also automatically, subscribe, change plan, fail a payment and recover, and a restart leaves a key that works', async () => {
  demo = new ProductProcess(['start', '--demo', '--data-dir', scratchFolder()], {}, await twoPorts());
  let { call, becomes } = await start();
  expect(demo.lines.join('\n')).not.toContain('given away');
  await press((await call('/v1/billing/checkout', { plan: 'prepaid', amountMinor: 500 })).data.url, 'Pay');
  await until(async () => (await call('/v1/usage')).data.currency === 'usd');
  expect((await call('/v1/usage')).data).toMatchObject({ mode: 'trial', creditsBalance: 5 });

  const chat = JSON.parse(/ -d '(.*)'/.exec(demo.lines.join('\n'))[1]);
  await until(async () => (await call('/v1/chat/completions', { ...chat, model: 'other' })).status === 400);
  const { usage } = (await call('/v1/chat/completions', chat)).json;
  const left = 500 - (usage.prompt_tokens * 250 + usage.completion_tokens * 1_000) / 1e6;
  await until(async () => Number((await call('/v1/usage')).data.creditsBalanceExact) === Number(left.toFixed(6)));

  const settings = { belowMinor: 700, amountMinor: 1_000, monthlyLimitMinor: 5_000 };
  await call('/v1/billing/auto-top-up', settings, 'PUT');
  await press((await call('/v1/billing/checkout', { amountMinor: 100 })).data.url, 'Pay');
  await until(async () => (await call('/v1/billing')).data.balanceMinor > 1_000);

  const paid = await press((await call('/v1/billing/checkout', { plan: 'pro' })).data.url, 'Pay');
  expect(paid.headers.location).toBe(`${demo.url}/dashboard/billing?checkout=done`);
  await until(async () => (await call('/v1/billing')).data.canChangePlan);
  expect((await call('/v1/billing/plan', { plan: 'scale' })).data).toMatchObject({
    status: 'changed',
    amountDueMinor: 11_880,
  });
  const portal = (await call('/v1/billing/portal', {})).data.url;
  await press(portal, 'Fail every retry');
  await becomes(402);
  await press((await call('/v1/billing')).data.dunning.invoiceUrl, 'Pay');
  await becomes(200);
  await press(portal, 'Fail every retry');
  await becomes(402);

  await demo.stop();
  ({ call, becomes } = await start());
  expect([(await call('/forecasts')).status, (await call('/v1/billing')).data.status]).toEqual([200, 'active']);
  await press((await call('/v1/billing/portal', {})).data.url, 'Cancel now');
  await becomes(401);

  await demo.stop();
  ({ call } = await start());
  expect([(await call('/forecasts')).status, (await call('/v1/billing')).data.plan]).toEqual([200, 'prepaid']);
});
