import type { ReactNode } from 'react';
import type { Billing, Offer } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { counted } from '../format/numbers.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Badge } from '../ui/notice.tsx';
import { Card } from '../ui/page.tsx';
import { ChangePlan } from './change-plan.tsx';
import {
  choicesOf,
  includedUsage,
  MeterPrices,
  planTitle,
  priceOfCall,
  priceText,
  quotaText,
  shownPrices,
} from './pricing.tsx';
import { redirectTo, TopUp } from './top-up.tsx';

function Switch({ offer: { plan, prices }, billing }: { offer: Offer; billing: Billing }): ReactNode {
  const choices = choicesOf(prices);
  return choices
    .filter(({ priceId }) => priceId !== billing.priceId && priceId !== billing.pendingChange?.priceId)
    .map((price) => (
      <DialogButton
        key={price.priceId}
        dialog={
          <ChangePlan
            plan={plan}
            priceId={price.priceId}
            price={priceText(price)}
            inTrial={billing.status === 'trialing'}
          />
        }
      >
        {choices.length > 1 ? `Switch: ${priceText(price)}` : 'Switch to this plan'}
      </DialogButton>
    ));
}

function Buy({ offer }: { offer: Offer }): ReactNode {
  const { api } = useAccount();
  const { plan, prices, currency } = offer;
  if (offer.billing === 'credits' && currency)
    return (
      <DialogButton dialog={<TopUp plan={plan} currency={currency} price={priceOfCall(offer)} />}>
        Buy credit
      </DialogButton>
    );
  const choices = choicesOf(prices);
  return choices.map((price) => (
    <ActionButton
      key={price.priceId}
      look="primary"
      run={() => redirectTo(api.call('POST /billing/checkout', { body: { plan, priceId: price.priceId } }))}
    >
      {choices.length > 1 ? `Subscribe: ${priceText(price)}` : 'Subscribe'}
    </ActionButton>
  ));
}

export function Offers({ billing }: { billing: Billing }): ReactNode {
  const pays = useAccount().can('billing.write');
  const [buys, switches] = [pays && billing.canCheckout, pays && billing.canChangePlan];
  if (!billing.plans.some(({ current, prices }) => !current || prices.length > (buys ? 0 : 1))) return null;
  const about = !pays
    ? 'An admin of this account can change the plan.'
    : !billing.canCheckout &&
      billing.canOpenPortal &&
      'Cancel your subscription, or change its card, in the billing portal.';
  return (
    <Card title="Plans" about={about}>
      <ul className="padded columns">
        {billing.plans.map((offer) => (
          <li key={offer.plan} className="offer stack" aria-label={offer.plan}>
            <div className="stack tight">
              <h3 className="row">
                {planTitle(offer)} {offer.current && <Badge tone="info">Current</Badge>}
              </h3>
              {offer.description && <p className="muted">{offer.description}</p>}
              {shownPrices(offer).map((price) => (
                <p key={price.priceId} className="price">
                  {priceText(price)}
                </p>
              ))}
              {priceOfCall(offer) && <p className="price">{priceOfCall(offer)} a call</p>}
              {includedUsage(offer) && <p>Includes {includedUsage(offer)}</p>}
              {offer.meterPrices.length > 0 && <MeterPrices of={offer} />}
              <ul className="muted">
                <li>{quotaText(offer)}</li>
                <li>Up to {counted(offer.maxKeys, 'key')}</li>
                {offer.trialDays > 0 && <li>{counted(offer.trialDays, 'day')} free</li>}
              </ul>
            </div>
            {(buys || switches) && (
              <div className="stack tight">
                {buys ? <Buy offer={offer} /> : <Switch offer={offer} billing={billing} />}
              </div>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
