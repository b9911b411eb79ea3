import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { ASK, CHAT, inputHold, startFixture, USUAL_COST } from './fixture.ts';
import { CHAT_USAGE, chunk, completion, openStream, sendJson, usageChunk } from './model-api.ts';

const HOLD = 20 + inputHold(ASK);
let fixture, tollgate, customer;

beforeAll(async () => ({ tollgate, customer } = fixture = await startFixture({ shape: 'replicas', gateways: 2 })));
afterAll(() => fixture?.close());

const codeOf = ({ status, json }) => json?.error?.code ?? status;
const finish = (call) => sendJson(call.upstream, completion(CHAT_USAGE));
const degraded = (value) => until(async () => (await fixture.metric('tollgate_degraded')) === value);

test('of many calls at once on two replicas, exactly those start whose holds fit', async () => {
  const { open, expectSpent } = await customer({ credit: 110 });
  const tried = await Promise.allSettled(Array.from({ length: 20 }, (_, index) => open(CHAT, ASK, index % 2)));
  const started = tried.flatMap(({ value }) => value ?? []);
  expect(tried.filter(({ reason }) => reason?.message.includes('credit_held'))).toHaveLength(15);
  await expectSpent(0, 5 * HOLD);
  started.forEach(finish);
  await expectSpent(5 * USUAL_COST);
});

test('a slot is free on the other replica as soon as a response has ended', async () => {
  const { call } = await customer({ plan: 'single' });
  for (let index = 0; index < 20; index++) expect(codeOf(await call(CHAT, ASK, { gateway: index % 2 }))).toBe(200);
});

test('without Redis a replica holds against what it last knew, within the allowance, and settles later', async () => {
  const [poor, rich] = [await customer({ credit: 50 }), await customer()];
  const before = await poor.open(CHAT, ASK);
  await rich.call('/v1/models');
  tollgate.redis.pause();
  // Redis gets this call's admission late, and may take a hold for it then.
  const during = await poor.open(CHAT, ASK);
  expect(codeOf(await poor.call(CHAT, ASK))).toBe('credit_held');
  sendJson(before.upstream, completion({ prompt_tokens: 0, completion_tokens: 35 }));
  await until(() => before.closed);
  expect(codeOf(await poor.call(CHAT, ASK))).toBe('insufficient_credits');
  for (const expected of [200, 200, 200, 'snapshot_unavailable'])
    expect(codeOf(await rich.call(CHAT, ASK))).toBe(expected);

  tollgate.redis.resume();
  await degraded(0);
  await Promise.all([poor.expectSpent(35, HOLD), rich.expectSpent(3 * USUAL_COST)]);
  finish(during);
  await poor.expectSpent(35 + USUAL_COST);
});

test('a gateway that stops lets a stream finish, and settles a call whose caller has left', async () => {
  const { open, expectSpent } = await customer();
  const [stream, left] = [await open(CHAT, { ...ASK, stream: true }, 1), await open(CHAT, ASK, 1)];
  openStream(stream.upstream).write(chunk('four'));
  await until(() => stream.received);
  left.leave();
  const stopped = tollgate.gateways[1].stop();
  await until(() =>
    tollgate.call('/', { gateway: 1 }).then(
      () => false,
      () => true,
    ),
  );
  stream.upstream.end(`${usageChunk}data: [DONE]\n\n`);
  await until(() => stream.closed);
  finish(left);
  await stopped;
  expect(stream.received).toBe(`${chunk('four')}data: [DONE]\n\n`);
  await expectSpent(2 * USUAL_COST);
  await tollgate.gateways[1].start();
});

test("a dead gateway's hold and slot lapse, while a live one's are renewed past their lease", async () => {
  const [alive, dead] = [await customer({ plan: 'single' }), await customer({ plan: 'single' })];
  const [kept] = [await alive.open(CHAT, ASK), await dead.open(CHAT, ASK, 1)];
  await tollgate.gateways[1].kill();
  expect(codeOf(await dead.call(CHAT, ASK))).toBe('too_many_concurrent');
  await until(async () => (await dead.usage()).heldExact === '0', { timeout: 60_000 });
  expect([codeOf(await dead.call(CHAT, ASK)), codeOf(await alive.call(CHAT, ASK))]).toEqual([
    200,
    'too_many_concurrent',
  ]);
  finish(kept);
  await Promise.all([alive.expectSpent(USUAL_COST), dead.expectSpent(USUAL_COST)]);
});
