import { StripeApiError } from './account.ts';
import type { Backend } from './backend.ts';
import { day, html, layout, money, type Html } from './html.ts';
import { isPayable } from './invoices.ts';
import type { Price, Subscription } from './objects.ts';
import { isMetered } from './subscription-items.ts';

/** What a button does. It may name the address to go on to. */
type Action = (form: URLSearchParams) => string | null | void;

export interface Page {
  title: string;
  text: Html;
  /** By the label of their buttons. */
  actions: Record<string, Action>;
  back?: string | null;
}

function priceText(price: Price): string {
  const unit = isMetered(price) ? 'for each unit used' : `a ${price.recurring.interval}`;
  return `${price.nickname}: ${money(price.unit_amount, price.currency)} ${unit}`;
}

function checkoutPage({ account, checkouts }: Backend, id: string): Page {
  const session = account.get('checkout.session', id);
  const { prices, trialDays, ...options } = session.order;
  if (session.status === 'expired')
    return { title: 'This checkout has expired', text: html``, actions: {}, back: session.cancel_url };
  if (session.status === 'complete') {
    const text = html`<p>
      The checkout is complete. ${!session.success_url && 'A link to your first key is in the mail.'}
    </p>`;
    return { title: 'Thank you', text, actions: {}, back: session.success_url };
  }
  const what = prices.map((price) => priceText(account.get('price', price))).join(', and ');
  const pay: Action = (form) => {
    const [email, promotionCode, taxId] = ['email', 'code', 'taxId'].map((name) => form.get(name) || undefined);
    return checkouts.complete(id, { email, promotionCode, taxId }).success_url;
  };
  const [code] = account.promotionCodes.keys();
  return {
    title: 'Checkout',
    text: html`<p>
        ${what || `Credit: ${money(session.amount_subtotal, session.currency)}`}${trialDays > 0 && `, after ${trialDays} days free`}.
        ${options.automaticTax && `Tax of ${account.taxPercent}% is added.`}
      </p>
      ${!session.customer && html`<label>Email <input name="email" type="email" required /></label>`}
      ${options.promotionCodes && html`<label>Promotion code <input name="code" placeholder="${code}" /></label>`}
      ${options.taxIdCollection && html`<label>Tax id <input name="taxId" /></label>`}
      ${options.submitText && html`<p>${options.submitText}</p>`}`,
    actions: { Pay: pay },
    back: session.cancel_url,
  };
}

/** Besides what the portal offers, these play what time and banks do. */
function subscriptionActions(stripe: Backend, subscription: Subscription): Record<string, Action> {
  const { subscriptions } = stripe;
  const { id, customer, cancel_at, schedule } = subscription;
  const open = subscriptions.invoicesOf(id).find(isPayable);
  const actions: Record<string, Action> = {};
  if (open) actions['Pay the overdue invoice'] = () => stripe.payInvoices(customer);
  else actions['Renew now'] = () => subscriptions.renew(id);
  if (!open || open.next_payment_attempt !== null) {
    actions[open ? 'Fail the next retry' : 'Fail a payment'] = () => stripe.failPayment(id);
    actions['Fail every retry'] = () => {
      do stripe.failPayment(id);
      while (subscriptions.invoicesOf(id)[0]?.next_payment_attempt);
    };
  }
  // The portal cannot cancel a subscription that has an update scheduled.
  const { phases = [], current_phase } = schedule ? stripe.account.get('subscription_schedule', schedule) : {};
  if (phases.some(({ start_date }) => start_date === current_phase?.end_date)) return actions;
  if (cancel_at) actions['Keep the subscription'] = () => subscriptions.update(id, { cancel_at: null });
  else actions['Cancel at the end of the period'] = () => subscriptions.cancelAtPeriodEnd(id);
  actions['Cancel now'] = () => subscriptions.cancel(id);
  return actions;
}

function describe({ subscriptions }: Backend, { id, items, status, cancel_at }: Subscription): Html {
  const [item] = items.data;
  const open = subscriptions.invoicesOf(id).find((invoice) => invoice.status === 'open');
  return html`<p>
    ${item?.price.nickname}: <strong>${status}</strong>.
    ${cancel_at ? `Ends on ${day(cancel_at)}.` : item && `Renews on ${day(item.current_period_end)}.`}
    ${open && `Failed attempts to pay: ${open.attempt_count}.`}
  </p>`;
}

function portalPage(stripe: Backend, id: string): Page {
  const { account, checkouts, url } = stripe;
  const { customer, return_url } = account.get('billing_portal.session', id);
  const subscription = account.all('subscription').find((one) => one.customer === customer && one.ended_at === null);
  const actions = subscription ? subscriptionActions(stripe, subscription) : {};
  const topUp = account
    .all('checkout.session')
    .filter((one) => one.customer === customer && one.mode === 'payment' && one.payment_status === 'paid')
    .find((one) => checkouts.chargeOf(one.id).amount_refunded === 0);
  if (topUp) actions['Refund the last top-up'] = () => checkouts.refund(topUp.id);
  const payer = account.customer(customer);
  actions[payer.declines ? 'Make the card work' : 'Make the card fail'] = () => void (payer.declines = !payer.declines);
  const invoices = account
    .all('invoice')
    .filter((one) => one.customer === customer && one.status !== 'draft')
    .map(
      (one) =>
        html`<li>
          <a href="${url}/invoice/${one.id}">Invoice of ${day(one.created)}</a>: ${money(one.amount_due, one.currency)},
          ${one.status}
        </li>`,
    );
  const text = html`${subscription ? describe(stripe, subscription) : html`<p>There is no subscription.</p>`}
  ${
    invoices.length > 0 &&
    html`<ul>
      ${invoices}
    </ul>`
  }`;
  return { title: 'Billing portal', text, actions, back: return_url };
}

function invoicePage(stripe: Backend, id: string): Page {
  const invoice = stripe.account.get('invoice', id);
  const { amount_due, currency, status, customer } = invoice;
  const text = html`<p>${money(amount_due, currency)}: <strong>${status}</strong>.</p>`;
  const back = stripe.account
    .all('checkout.session')
    .find((one) => one.customer === customer)
    ?.success_url?.split('?')[0];
  return {
    title: 'Invoice',
    text,
    actions: isPayable(invoice) ? { Pay: () => stripe.payInvoices(customer) } : {},
    back,
  };
}

/** What a Payment Link shows to someone who is not a customer yet. */
function paymentLinkPage({ account, checkouts, url }: Backend, priceId: string): Page {
  const pay: Action = (form) => {
    const { id } = checkouts.complete(checkouts.open({ prices: [priceId] }).id, {
      email: form.get('email') ?? undefined,
    });
    return `${url}/checkout/${id}`;
  };
  const text = html`<p>${priceText(account.get('price', priceId))}.</p>
    <label>Email <input name="email" type="email" required /></label>`;
  return { title: 'Subscribe', text, actions: { Pay: pay } };
}

const PAGES = new Map([
  ['checkout', checkoutPage],
  ['portal', portalPage],
  ['invoice', invoicePage],
  ['buy', paymentLinkPage],
]);

export function pageAt(stripe: Backend, path: string): Page {
  const [, kind = '', id = ''] = path.split('/');
  const page = PAGES.get(kind);
  if (!page) throw new StripeApiError(404, 'There is no such page.');
  return page(stripe, id);
}

export function renderPage({ title, text, actions, back }: Page): string {
  const buttons = Object.keys(actions).map((label) => html`<button name="action" value="${label}">${label}</button>`);
  return layout(
    title,
    html`<form method="post">${text}${buttons}</form>
      ${back && html`<p><a href="${back}">Go back</a></p>`}`,
  ).markup;
}
