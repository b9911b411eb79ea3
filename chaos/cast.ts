import { until } from '@tollgate/testing';
import { GATEWAYS, PRICE_MINOR } from './history.ts';
import type { World } from './world.ts';

export interface Customer {
  accountId: string;
  keyId: string;
  rawKey: string;
}

export interface Payer extends Customer {
  paidInMinor: number;
}

/** The customers of one episode. */
export interface Cast {
  free: Customer;
  subscriber: Customer;
  /** Cancels at Stripe during the fault. */
  leaver: Customer & { subscriptionId: string };
  limited: Customer;
  quota: Customer;
  /** Is topped up throughout, by the operator and once through `checkoutId`. */
  rich: Payer & { checkoutId: string };
  /** Runs out. */
  poor: Payer;
  /** Keys of the free customer's account, which are revoked one by one. */
  doomed: Customer[];
}

export const CHECKOUT_MINOR = 5_000;

export async function assembleCast({ tollgate, stripe }: World, doomedKeys: number): Promise<Cast> {
  const customer = async (plan: string): Promise<Customer> =>
    tollgate.createKey({ scopes: ['billing.write'] }, await tollgate.createAccount({ plan }));
  const checkout = async ({ rawKey }: Customer, body: object): Promise<string> => {
    const reply = await tollgate.call('/v1/billing/checkout', { key: rawKey, body });
    if (reply.status !== 201) throw new Error(reply.text);
    return (reply.data as { sessionId: string }).sessionId;
  };
  const payer = async (calls: number): Promise<Payer> => {
    const one = await customer('prepaid');
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: calls * PRICE_MINOR });
    return { ...one, paidInMinor: calls * PRICE_MINOR };
  };
  const subscriber = async (): Promise<Cast['leaver']> => {
    const one = await customer('pro');
    const { subscription } = stripe.checkouts.complete(await checkout(one, { plan: 'pro' }));
    for (let gateway = 0; gateway < GATEWAYS; gateway++) {
      await until(async () => (await tollgate.call('/data', { key: one.rawKey, gateway })).status === 200);
    }
    return { ...one, subscriptionId: subscription ?? '' };
  };

  const [free, rich] = [await customer('free'), await payer(100_000)];
  return {
    free,
    subscriber: await subscriber(),
    leaver: await subscriber(),
    limited: await customer('limited'),
    quota: await customer('quota'),
    rich: { ...rich, checkoutId: await checkout(rich, { amountMinor: CHECKOUT_MINOR }) },
    poor: await payer(70),
    doomed: await Promise.all(Array.from({ length: doomedKeys }, () => tollgate.createKey({}, free.accountId))),
  };
}
