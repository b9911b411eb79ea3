import { setTimeout as delay } from 'node:timers/promises';
import { until } from '@tollgate/testing';
import { Workload } from './workload.ts';
import { createCustomers, CHECKOUT_MINOR, type Customers, type PrepaidCustomer } from './customers.ts';
import type { Fault } from './faults.ts';
import { GATEWAYS, type Experiment, type CreditBalance, type MeteredBalance } from './history.ts';
import type { Environment } from './environment.ts';

const STEADY_STATE_MS = 1_500;
const REVOCATION_INTERVAL_MS = 500;

const HOLD_BOUND_MS = 60_000;

interface Ledger {
  entries: { kind: string; amountMinor: number }[];
  balanceMinor: number;
}

async function readBalance(
  { tollgate }: Environment,
  { accountId, keyId, paidInMinor }: PrepaidCustomer,
): Promise<CreditBalance> {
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

async function readMeteredBalance({ tollgate }: Environment, customer: PrepaidCustomer): Promise<MeteredBalance> {
  const usage = (await tollgate.adminOrThrow('GET', `/accounts/${customer.accountId}/usage`)) as Record<
    'creditsBalanceExact' | 'heldExact',
    string
  >;
  return {
    key: customer.keyId,
    paidInMinor: customer.paidInMinor,
    balanceExact: usage.creditsBalanceExact,
    heldExact: usage.heldExact,
  };
}

/** Waits until the customers hold nothing, for as long as P9 allows. The checker reports what is held after that. */
async function awaitRelease(environment: Environment, customers: PrepaidCustomer[]): Promise<void> {
  const released = async (): Promise<boolean> =>
    (await Promise.all(customers.map((one) => readMeteredBalance(environment, one)))).every(
      ({ heldExact }) => heldExact === '0',
    );
  await until(released, { timeout: HOLD_BOUND_MS }).catch(() => undefined);
}

/** Waits for the asynchronous effects of the workload, and returns the names of those that never happened. */
async function awaitConvergence(environment: Environment, customers: Customers, workload: Workload): Promise<string[]> {
  const { tollgate, stripe, receiver, redis } = environment;
  let drainedSince = Infinity;
  const conditions: Record<string, () => Promise<boolean> | boolean> = {
    "Stripe's retries to be accepted": async () =>
      stripe.deliveries.resendHeld().then(() => stripe.deliveries.held.length === 0),
    'a cancellation to revoke the key': async () =>
      (await tollgate.call('/data', { key: customers.cancelling.rawKey })).error === 'key_revoked',
    'the top-ups': async () =>
      (await readBalance(environment, customers.highBalance)).creditedMinor >= customers.highBalance.paidInMinor,
    'the webhooks': () => {
      const webhookDelivered = new Set(receiver.received.map(({ event }) => (event.data as { keyId: string }).keyId));
      return workload.revocations.map((one) => (one.webhookDelivered = webhookDelivered.has(one.key))).every(Boolean);
    },
    'the streams to end': () => workload.revocations.every(({ streamsEndedAt }) => streamsEndedAt !== undefined),
    // Redis must stay drained for longer than a gateway buffers usage.
    'usage to be recorded': async () => {
      const drained = (await (await redis.master()).command('EXISTS', 'tg:pending', 'tg:pending:metered')) === 0;
      drainedSince = drained ? Math.min(drainedSince, performance.now()) : Infinity;
      return performance.now() - drainedSince > 1_200;
    },
  };
  const unmetConditions: string[] = [];
  for (const [what, condition] of Object.entries(conditions))
    await until(condition, { timeout: 40_000 }).catch(() => unmetConditions.push(what));
  return unmetConditions;
}

/** Waits until all gateways share one rate-limit bucket for a new key, which shows that they are back on Redis. */
async function awaitRecovery({ tollgate }: Environment): Promise<string[]> {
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

export async function runExperiment(
  environment: Environment,
  fault: Fault,
  faultMs: number,
  random: () => number,
): Promise<Experiment> {
  const { tollgate, stripe } = environment;
  const customers = await createCustomers(
    environment,
    Math.ceil((faultMs + 2 * STEADY_STATE_MS) / REVOCATION_INTERVAL_MS),
  );
  const { free, subscriber, cancelling, limited, quota, highBalance, lowBalance, metered, toRevoke } = customers;
  const workload = new Workload(tollgate, random);
  for (const customer of [free, subscriber, cancelling, limited, quota]) workload.startCalls(() => customer, 100);
  workload.startCalls(() => highBalance, 30, 0.1);
  workload.startCalls(() => lowBalance, 100, 0.1);
  for (const customer of metered) workload.startMeteredCalls(customer);
  workload.startRevocations(toRevoke, REVOCATION_INTERVAL_MS);
  workload.startTopUps(highBalance, 500);
  await delay(STEADY_STATE_MS * (1 + random()));

  const startedAt = performance.now();
  await fault.run(environment, async () => {
    await delay(faultMs * random() * 0.5);
    stripe.checkouts.complete(highBalance.checkoutId);
    highBalance.paidInMinor += CHECKOUT_MINOR;
    stripe.subscriptions.cancel(cancelling.subscriptionId);
    await delay(Math.max(0, startedAt + faultMs - performance.now()));
  });
  const unrecovered = await awaitRecovery(environment);
  const recoveredAt = performance.now();
  await delay(STEADY_STATE_MS);
  await workload.stop();
  await awaitRelease(environment, metered);

  const unmetConditions = [...unrecovered, ...(await awaitConvergence(environment, customers, workload))];
  const { name, redisUnavailable, redisLosesData, gateway } = fault;
  environment.upstream.seen.length = 0;
  return {
    fault: { name, redisUnavailable, redisLosesData, gateway, startedAt, recoveredAt },
    calls: workload.calls,
    revocations: workload.revocations,
    balances: [await readBalance(environment, highBalance), await readBalance(environment, lowBalance)],
    meteredBalances: await Promise.all(metered.map((customer) => readMeteredBalance(environment, customer))),
    stableKeys: [free.keyId, subscriber.keyId],
    revokedKeys: [cancelling, ...toRevoke].map(({ keyId }) => keyId),
    limitedKey: limited.keyId,
    quotaKey: quota.keyId,
    unmetConditions,
  };
}
