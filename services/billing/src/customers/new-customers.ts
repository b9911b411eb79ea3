import type { Config } from '@tollgate/config';
import { email, type QueryRequest } from '@tollgate/contracts';
import { creditsPlanNamed } from '../accounts/account.ts';
import type { StripeCustomerState, Session } from '../stripe/objects.ts';
import { isLive, stateOf } from '../subscriptions/phases.ts';

export interface Purchase {
  session: Session;
  plan: string;
  /** False while a bank is still to confirm the payment. */
  settled: boolean;
}

/** The checkout that entitles a customer to an account, or will once it is paid. */
export function firstPurchase(
  stripeState: StripeCustomerState,
  notBefore: number,
  config: Config,
): Purchase | undefined {
  const purchases = stripeState.sessions.flatMap((session): Purchase[] => {
    if (session.createdAt < notBefore) return [];
    if (session.creditsPlan !== null) {
      const fits = creditsPlanNamed(config, session.creditsPlan)?.currency === session.currency;
      return fits ? [{ session, plan: session.creditsPlan, settled: session.paid }] : [];
    }
    const subscription = stripeState.subscriptions.find((one) => one.subscriptionId === session.subscriptionId);
    const state = subscription && stateOf(subscription, {}, config, Date.now());
    return state ? [{ session, plan: state.plan, settled: isLive(state) }] : [];
  });
  return purchases.find(({ settled }) => settled) ?? purchases[0];
}

/** The payer's name and email are unverified: they only fill in a new account, and never select an existing one. */
export function payerOf(
  session: Session,
): Pick<QueryRequest<'keys.openCustomerAccount'>, 'name' | 'email'> | undefined {
  const address = email.safeParse(session.email).data;
  if (!address) return undefined;
  const oneLine = (text: string): string =>
    text
      .slice(0, 200)
      .replace(/[\p{Cc}\p{Cs}\s]+/gu, ' ')
      .trim();
  return { name: oneLine(session.name ?? '') || oneLine(address), email: address };
}
