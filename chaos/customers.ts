import { until } from '@tollgate/testing';
import { GATEWAYS, PRICE_MINOR } from './history.ts';
import type { Environment } from './environment.ts';

export interface Customer {
  accountId: string;
  keyId: string;
  rawKey: string;
}

export interface PrepaidCustomer extends Customer {
  paidInMinor: number;
}

/** The customers of one experiment. */
export interface Customers {
  free: Customer;
  subscriber: Customer;
  /** Cancels at Stripe during the fault. */
  cancelling: Customer & { subscriptionId: string };
  limited: Customer;
  quota: Customer;
  /** Is topped up throughout, by the operator and once through `checkoutId`. */
  highBalance: PrepaidCustomer & { checkoutId: string };
  /** Runs out of credit. */
  lowBalance: PrepaidCustomer;
  /** These pay by the page. The second runs out of credit, with several calls open. */
  metered: [PrepaidCustomer, PrepaidCustomer];
  /** Keys of the free customer's account, which are revoked one by one. */
  toRevoke: Customer[];
}

export const CHECKOUT_MINOR = 5_000;

export async function createCustomers({ tollgate, stripe }: Environment, keysToRevoke: number): Promise<Customers> {
  const customer = async (plan: string): Promise<Customer> =>
    tollgate.createKey({ scopes: ['billing.write'] }, await tollgate.createAccount({ plan }));
  const checkout = async ({ rawKey }: Customer, body: object): Promise<string> => {
    const reply = await tollgate.call('/v1/billing/checkout', { key: rawKey, body });
    if (reply.status !== 201) throw new Error(reply.text);
    return (reply.data as { sessionId: string }).sessionId;
  };
  const prepaid = async (plan: string, paidInMinor: number): Promise<PrepaidCustomer> => {
    const one = await customer(plan);
    await tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: paidInMinor });
    return { ...one, paidInMinor };
  };
  const subscriber = async (): Promise<Customers['cancelling']> => {
    const one = await customer('pro');
    const { subscription } = stripe.checkouts.complete(await checkout(one, { plan: 'pro' }));
    for (let gateway = 0; gateway < GATEWAYS; gateway++) {
      await until(async () => (await tollgate.call('/data', { key: one.rawKey, gateway })).status === 200);
    }
    return { ...one, subscriptionId: subscription ?? '' };
  };

  const [free, highBalance] = [await customer('free'), await prepaid('prepaid', 100_000 * PRICE_MINOR)];
  return {
    free,
    subscriber: await subscriber(),
    cancelling: await subscriber(),
    limited: await customer('limited'),
    quota: await customer('quota'),
    highBalance: { ...highBalance, checkoutId: await checkout(highBalance, { amountMinor: CHECKOUT_MINOR }) },
    lowBalance: await prepaid('prepaid', 70 * PRICE_MINOR),
    metered: [await prepaid('metered', 100_000), await prepaid('metered', 150)],
    toRevoke: await Promise.all(Array.from({ length: keysToRevoke }, () => tollgate.createKey({}, free.accountId))),
  };
}
