import { setTimeout as delay } from 'node:timers/promises';
import { until } from '@tollgate/testing';
import { Actors } from './actors.ts';
import { assembleCast, CHECKOUT_MINOR, type Cast, type Payer } from './cast.ts';
import type { Fault } from './faults.ts';
import { GATEWAYS, type Episode, type Purse } from './history.ts';
import type { World } from './world.ts';

const CALM = 1_500;
const REVOCATION_PAUSE = 500;

interface Ledger {
  entries: { kind: string; amountMinor: number }[];
  balanceMinor: number;
}

async function purseOf({ tollgate }: World, { accountId, keyId, paidInMinor }: Payer): Promise<Purse> {
  const { entries, balanceMinor } = (await tollgate.adminOrThrow(
    'GET',
    `/accounts/${accountId}/billing/ledger?limit=200`,
  )) as Ledger;
  const topUps = entries.filter(({ kind }) => kind === 'top_up');
  return {
    key: keyId,
    paidInMinor,
    creditedMinor: topUps.reduce((sum, { amountMinor }) => sum + amountMinor, 0),
    balanceMinor,
  };
}

/** Waits for all that must follow by itself, and resolves to what did not. */
async function settle(world: World, cast: Cast, actors: Actors): Promise<string[]> {
  const { tollgate, stripe, receiver, redis } = world;
  let quietSince = Infinity;
  const conditions: Record<string, () => Promise<boolean> | boolean> = {
    "Stripe's retries to be accepted": async () =>
      stripe.deliveries.resendHeld().then(() => stripe.deliveries.held.length === 0),
    'a cancellation to revoke the key': async () =>
      (await tollgate.call('/data', { key: cast.leaver.rawKey })).error === 'key_revoked',
    'the top-ups': async () => (await purseOf(world, cast.rich)).creditedMinor >= cast.rich.paidInMinor,
    'the webhooks': () => {
      const announced = new Set(receiver.received.map(({ event }) => (event.data as { keyId: string }).keyId));
      return actors.revocations.map((one) => (one.announced = announced.has(one.key))).every(Boolean);
    },
    'the streams to end': () => actors.revocations.every(({ streamsEnded }) => streamsEnded !== undefined),
    // For longer than a gateway keeps usage to itself.
    'usage to be recorded': async () => {
      const drained = (await (await redis.master()).command('SCARD', 'tg:pending')) === 0;
      quietSince = drained ? Math.min(quietSince, performance.now()) : Infinity;
      return performance.now() - quietSince > 1_200;
    },
  };
  const unsettled: string[] = [];
  for (const [what, condition] of Object.entries(conditions))
    await until(condition, { timeout: 40_000 }).catch(() => unsettled.push(what));
  return unsettled;
}

/** Until a new key spends from one bucket on every gateway. */
async function recovery({ tollgate }: World): Promise<string[]> {
  const shared = async (): Promise<boolean> => {
    const { rawKey } = await tollgate.createKey({ rateLimits: [{ limit: GATEWAYS, window: '1d' }] });
    let remaining: unknown;
    for (let gateway = 0; gateway < GATEWAYS; gateway++)
      remaining = (await tollgate.call('/data', { key: rawKey, gateway })).headers['x-ratelimit-remaining'];
    return remaining === '0';
  };
  return until(shared, { timeout: 60_000 }).then(
    () => [],
    () => ['the gateways to recover'],
  );
}

export async function runEpisode(world: World, fault: Fault, faultMs: number, random: () => number): Promise<Episode> {
  const { tollgate, stripe } = world;
  const cast = await assembleCast(world, Math.ceil((faultMs + 2 * CALM) / REVOCATION_PAUSE));
  const { free, subscriber, leaver, limited, quota, rich, poor, doomed } = cast;
  const actors = new Actors(tollgate, random);
  for (const customer of [free, subscriber, leaver, limited, quota]) actors.keepCalling(() => customer, 100);
  actors.keepCalling(() => rich, 30, 0.1);
  actors.keepCalling(() => poor, 100, 0.1);
  actors.keepRevoking(doomed, REVOCATION_PAUSE);
  actors.keepToppingUp(rich, 500);
  await delay(CALM * (1 + random()));

  const began = performance.now();
  await fault.run(world, async () => {
    await delay(faultMs * random() * 0.5);
    stripe.checkouts.complete(rich.checkoutId);
    rich.paidInMinor += CHECKOUT_MINOR;
    stripe.subscriptions.cancel(leaver.subscriptionId);
    await delay(Math.max(0, began + faultMs - performance.now()));
  });
  const unrecovered = await recovery(world);
  const mended = performance.now();
  await delay(CALM);
  await actors.stop();

  const unsettled = [...unrecovered, ...(await settle(world, cast, actors))];
  const { name, redisAway, redisLosesData, gateway } = fault;
  world.upstream.seen.length = 0;
  return {
    fault: { name, redisAway, redisLosesData, gateway, began, mended },
    calls: actors.calls,
    revocations: actors.revocations,
    purses: [await purseOf(world, rich), await purseOf(world, poor)],
    steadyKeys: [free.keyId, subscriber.keyId],
    doomedKeys: [leaver, ...doomed].map(({ keyId }) => keyId),
    limitedKey: limited.keyId,
    quotaKey: quota.keyId,
    unsettled,
  };
}
