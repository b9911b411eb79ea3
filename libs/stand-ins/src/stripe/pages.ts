import { StripeApiError } from './account.ts';
import { day, html, layout, money, type Html } from './html.ts';
import type { Subscription } from './objects.ts';
import type { StripeContext } from './context.ts';

/** What a button does. It may name the address to go on to. */
type Action = (form: URLSearchParams) => string | null | void;

export interface Page {
  title: string;
  text: Html;
  /** By the label of their buttons. */
  actions: Record<string, Action>;
  back?: string | null;
}

function checkoutPage({ books, checkouts }: StripeContext, id: string): Page {
  const session = books.get('checkout.session', id);
  const { prices, trialDays } = session.order;
  if (session.status === 'complete') {
    const text = html`<p>
      The checkout is complete. ${!session.success_url && 'A link to your first key is in the mail.'}
    </p>`;
    return { title: 'Thank you', text, actions: {}, back: session.success_url };
  }
  const amount = money(session.amount_subtotal, session.currency);
  const what = prices[0] ? `${books.get('price', prices[0]).nickname}: ${amount} a month` : `Credit: ${amount}`;
  const pay: Action = (form) => checkouts.complete(id, { email: form.get('email') ?? undefined }).success_url;
  return {
    title: 'Checkout',
    text: html`<p>${what}${trialDays > 0 && `, after ${trialDays} days free`}.</p>
      ${!session.customer && html`<label>Email <input name="email" type="email" required /></label>`}`,
    actions: { Pay: pay },
    back: session.cancel_url,
  };
}

function subscriptionActions(stripe: StripeContext, subscription: Subscription): Record<string, Action> {
  const { books, subscriptions } = stripe;
  const { id, customer, items, cancel_at } = subscription;
  const open = subscriptions.invoicesOf(id).find(({ status }) => status === 'open');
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
  for (const price of books.all('price').filter((one) => one.id !== items.data[0]?.price.id)) {
    actions[`Switch to ${price.nickname}`] = () => subscriptions.changePrice(id, price.id);
  }
  if (cancel_at) actions['Keep the subscription'] = () => subscriptions.update(id, { cancel_at: null });
  else actions['Cancel at the end of the period'] = () => subscriptions.cancelAtPeriodEnd(id);
  actions['Cancel now, which revokes the keys'] = () => subscriptions.cancel(id);
  return actions;
}

function describe({ subscriptions }: StripeContext, { id, items, status, cancel_at }: Subscription): Html {
  const [item] = items.data;
  const open = subscriptions.invoicesOf(id).find((invoice) => invoice.status === 'open');
  return html`<p>
    ${item?.price.nickname}: <strong>${status}</strong>.
    ${cancel_at ? `Ends on ${day(cancel_at)}.` : item && `Renews on ${day(item.current_period_end)}.`}
    ${open && `Failed attempts to pay: ${open.attempt_count}.`}
  </p>`;
}

function portalPage(stripe: StripeContext, id: string): Page {
  const { books, checkouts } = stripe;
  const { customer, return_url } = books.get('billing_portal.session', id);
  const subscription = books.all('subscription').find((one) => one.customer === customer && one.status !== 'canceled');
  const actions = subscription ? subscriptionActions(stripe, subscription) : {};
  const topUp = books
    .all('checkout.session')
    .filter((one) => one.customer === customer && one.mode === 'payment' && one.payment_status === 'paid')
    .find((one) => checkouts.chargeOf(one.id).amount_refunded === 0);
  if (topUp) actions['Refund the last top-up'] = () => checkouts.refund(topUp.id);
  const text = subscription ? describe(stripe, subscription) : html`<p>There is no subscription.</p>`;
  return { title: 'Billing portal', text, actions, back: return_url };
}

function invoicePage(stripe: StripeContext, id: string): Page {
  const { amount_due, currency, status, customer } = stripe.books.get('invoice', id);
  const text = html`<p>${money(amount_due, currency)}: <strong>${status}</strong>.</p>`;
  const back = stripe.books
    .all('checkout.session')
    .find((one) => one.customer === customer)
    ?.success_url?.split('?')[0];
  return {
    title: 'Invoice',
    text,
    actions: status === 'open' ? { Pay: () => stripe.payInvoices(customer) } : {},
    back,
  };
}

/** What a Payment Link shows to someone who is not a customer yet. */
function paymentLinkPage({ books, checkouts, url }: StripeContext, priceId: string): Page {
  const { nickname, unit_amount, currency } = books.get('price', priceId);
  const pay: Action = (form) => {
    const { id } = checkouts.complete(checkouts.open({ prices: [priceId] }).id, {
      email: form.get('email') ?? undefined,
    });
    return `${url}/checkout/${id}`;
  };
  const text = html`<p>${nickname}: ${money(unit_amount, currency)} a month.</p>
    <label>Email <input name="email" type="email" required /></label>`;
  return { title: 'Subscribe', text, actions: { Pay: pay } };
}

const PAGES = new Map([
  ['checkout', checkoutPage],
  ['portal', portalPage],
  ['invoice', invoicePage],
  ['buy', paymentLinkPage],
]);

export function pageAt(stripe: StripeContext, path: string): Page {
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
