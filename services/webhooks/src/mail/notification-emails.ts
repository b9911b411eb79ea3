import {
  currencyDecimals,
  floorToMinor,
  majorUnits,
  parseExact,
  type DomainEvent,
  type EventData,
  type SuspensionReason,
} from '@tollgate/contracts';
import type { CallToAction, EmailContent } from './email-template.ts';
import { pluralize, formatTime } from './format.ts';

export interface Notification extends EmailContent {
  /** Goes to the account's security contact, if it has one. */
  toSecurityContact?: boolean;
}

type Key = Pick<EventData<'key.created'>, 'name' | 'keyPrefix' | 'keyLastFour'>;

const SUSPENSION_CAUSES: Record<SuspensionReason, string> = {
  payment: 'a payment is overdue',
  abuse: 'its use looked like abuse',
  support: 'our support team has put it on hold',
};

const AUTO_TOP_UP_PAUSES: Record<EventData<'credits.auto_top_up_paused'>['reason'], string> = {
  declined: 'Your card was declined. Add credit with a card that works, and it resumes.',
  authentication_required: 'Your bank wants you to confirm the payment. Add credit yourself once, and it resumes.',
  card_unavailable: 'Your saved card could not be charged. Add credit with a card, and it resumes.',
  payment_reversed: 'A top-up was refunded or disputed, so your card is not charged until you resume it.',
  account_suspended: 'Your card is not charged while your account is suspended. Resume it afterwards.',
  balance_still_empty: 'The last top-up only paid for earlier usage. Add credit yourself, and it resumes.',
  monthly_limit: 'Another top-up would pass your monthly limit. It resumes next month, or when you raise the limit.',
};

function formatMoney(minor: number, currency: string): string {
  const amount = majorUnits(minor, currency).toLocaleString('en', {
    minimumFractionDigits: currencyDecimals(currency),
  });
  return `${amount} ${currency.toUpperCase()}`;
}

function describeKey({ name, keyPrefix, keyLastFour }: Key): string {
  return `The API key “${name}” (${keyPrefix}…${keyLastFour})`;
}

function describeQuota({ limit, meter }: EventData<'quota.warning'>): string {
  return meter ? `${limit.toLocaleString('en')} ${meter}` : pluralize(limit, 'call');
}

function describeSpending({
  usedExact,
  amountMinor,
  currency,
}: EventData<'included.warning' | 'spend_limit.warning'>): string {
  return `${formatMoney(floorToMinor(parseExact(usedExact)), currency)} of ${formatMoney(amountMinor, currency)}`;
}

function spendingNotification(event: DomainEvent, dashboard: string): Notification | undefined {
  switch (event.type) {
    case 'included.warning':
    case 'included.exhausted': {
      const until = formatTime(event.data.resetsAt);
      return {
        subject: `Your included usage is ${event.type === 'included.warning' ? 'nearly ' : ''}used up`,
        paragraphs: [
          `You have used ${describeSpending(event.data)} that your plan includes.`,
          event.data.excessBilled
            ? `Usage past that is added to your invoice. The allowance starts again on ${until}.`
            : `Calls past that are refused until ${until}, unless you change your plan.`,
        ],
        action: { label: 'Open billing', url: `${dashboard}/billing` },
      };
    }
    case 'spend_limit.warning':
    case 'spend_limit.reached': {
      const { keyId, resetsAt } = event.data;
      return {
        subject: `${keyId ? "An API key's" : 'Your'} spend limit is ${event.type === 'spend_limit.warning' ? 'nearly ' : ''}reached`,
        paragraphs: [
          `${keyId ? `The API key ${keyId}` : 'Your account'} has spent ${describeSpending(event.data)}.`,
          `Calls past the limit are refused${resetsAt ? ` until ${formatTime(resetsAt)}` : ''}, unless you raise it.`,
        ],
        action: keyId
          ? { label: 'Manage your keys', url: `${dashboard}/keys` }
          : { label: 'Open billing', url: `${dashboard}/billing` },
      };
    }
    default:
      return undefined;
  }
}

function keyNotification(event: DomainEvent, dashboard: string): Notification | undefined {
  const action = { label: 'Manage your keys', url: `${dashboard}/keys` };
  const notification = (subject: string, ...paragraphs: string[]): Notification => ({ subject, paragraphs, action });
  const alert = (subject: string, ...text: string[]): Notification => ({
    ...notification(subject, ...text),
    toSecurityContact: true,
  });
  switch (event.type) {
    case 'key.expiring':
      return notification(
        `An API key expires in ${pluralize(event.data.daysLeft, 'day')}`,
        `${describeKey(event.data)} expires on ${formatTime(event.data.expiresAt)}.`,
        'Rotate it before then, and your calls go on without a break.',
      );
    case 'key.leaked':
      return alert(
        'A leaked API key was revoked',
        `${describeKey(event.data)} was found in public, so it no longer works.`,
        `Where it was found: ${event.data.url || 'no address was given'} (${event.data.source})`,
        'Create a new key, and check the recent usage for calls that were not yours.',
      );
    case 'key.abuse_detected':
      return alert(
        'An API key shows unusual use',
        `${describeKey(event.data)} shows unusual use: ${event.data.detail}`,
        event.data.action === 'suspend' ? 'It has been suspended.' : 'It still works.',
        'If these calls were not yours, revoke the key.',
      );
    case 'key.suspended':
      return notification(
        'An API key is suspended',
        `${describeKey(event.data)} is suspended, as ${SUSPENSION_CAUSES[event.data.reason]}.`,
      );
    case 'key.restored':
      return notification(
        'The suspension of an API key is lifted',
        `${describeKey(event.data)} is no longer suspended for ${event.data.reason}.`,
      );
    default:
      return undefined;
  }
}

function billingNotification(event: DomainEvent, dashboard: string): Notification | undefined {
  const action = { label: 'Open billing', url: `${dashboard}/billing` };
  const notification = (subject: string, ...paragraphs: string[]): Notification => ({ subject, paragraphs, action });
  const pay = (url: string | null): CallToAction =>
    url && /^https?:\/\//.test(url) ? { label: 'Pay the invoice', url } : action;
  switch (event.type) {
    case 'subscription.trial_ending':
      return notification(
        'Your trial ends soon',
        `Your trial of the ${event.data.plan} plan ends on ${formatTime(event.data.trialEndsAt)}.`,
        'With a payment method on file, your keys go on working.',
      );
    case 'subscription.payment_failed': {
      const { amountDueMinor, currency, attempt, attemptsLeft, nextAttemptAt, suspendsAt, invoiceUrl } = event.data;
      const next = nextAttemptAt
        ? `We will try again on ${formatTime(nextAttemptAt)}.`
        : 'No further attempt is planned.';
      const consequence =
        attemptsLeft > 0
          ? `Your keys work for now. They are suspended after ${pluralize(attemptsLeft, 'more failure')}, or on ${formatTime(suspendsAt)}.`
          : 'Your keys cannot be used until it is paid.';
      const failed = `We could not collect ${formatMoney(amountDueMinor, currency)}. ${next}`;
      return {
        ...notification(`Your payment failed (attempt ${attempt})`, failed, consequence),
        action: pay(invoiceUrl),
      };
    }
    case 'subscription.suspended': {
      const text = 'Your API keys are suspended, as a payment is overdue. Once you pay, the same keys work again.';
      return { ...notification('Your API keys are suspended', text), action: pay(event.data.invoiceUrl) };
    }
    case 'subscription.restored':
      return notification(
        'Your subscription is restored',
        'Thank you. Your API keys are no longer suspended for payment.',
      );
    case 'subscription.canceled':
      return notification(
        'Your subscription has ended',
        `Your subscription to the ${event.data.plan} plan has ended.`,
        event.data.keysRevoked ? 'Your API keys have been revoked.' : 'Your API keys have not been revoked.',
      );
    case 'credits.low':
    case 'credits.exhausted':
      return notification(
        event.type === 'credits.low' ? 'Your balance is low' : 'Your balance has run out',
        `Your balance is ${formatMoney(event.data.balanceMinor, event.data.currency)}.`,
        'Calls that it does not cover are refused. Add credit to keep them going.',
      );
    case 'credits.auto_top_up_paused':
      return notification(
        'Automatic top-up is paused',
        AUTO_TOP_UP_PAUSES[event.data.reason],
        `Your balance is ${formatMoney(event.data.balanceMinor, event.data.currency)}. Calls that it does not cover are refused.`,
      );
    case 'quota.warning':
    case 'quota.exceeded':
      return notification(
        event.type === 'quota.warning' ? 'Your quota is nearly used up' : 'Your quota is used up',
        `You have used ${event.data.used.toLocaleString('en')} of ${describeQuota(event.data)}.`,
        `Calls over the quota are refused until ${formatTime(event.data.resetsAt)}, unless you change your plan.`,
      );
    default:
      return undefined;
  }
}

function accountNotification(event: DomainEvent, dashboard: string): Notification | undefined {
  const action = { label: 'Open the dashboard', url: dashboard };
  switch (event.type) {
    // A suspension for payment has its own mails, with the invoice.
    case 'account.suspended': {
      const paragraphs = [
        `Your account is suspended, as ${SUSPENSION_CAUSES[event.data.reason]}. Its API calls are refused.`,
      ];
      return event.data.reason === 'payment' ? undefined : { subject: 'Your account is suspended', paragraphs, action };
    }
    case 'account.restored': {
      const [remaining] = event.data.remainingReasons;
      if (event.data.reason === 'payment') return undefined;
      return remaining
        ? {
            subject: 'One suspension is lifted',
            paragraphs: [`Your account is still suspended, as ${SUSPENSION_CAUSES[remaining]}.`],
            action,
          }
        : { subject: 'Your account is restored', paragraphs: ['Your account is no longer suspended.'], action };
    }
    case 'webhook.endpoint_disabled': {
      const { endpointId, origin, reason } = event.data;
      const cause = reason === 'gone' ? 'it answered 410 Gone' : 'it has failed for five days';
      const paragraphs = [
        `The webhook endpoint ${endpointId} at ${origin} was disabled, as ${cause}.`,
        'Its events are still logged. Once it is repaired, enable it and replay its failures.',
      ];
      const manage = { label: 'Manage your webhooks', url: `${dashboard}/webhooks` };
      return { subject: 'A webhook endpoint was disabled', paragraphs, action: manage };
    }
    default:
      return undefined;
  }
}

/** The notification mail for an event, if it has one. */
export function notificationFor(event: DomainEvent, dashboard: string): Notification | undefined {
  return (
    keyNotification(event, dashboard) ??
    billingNotification(event, dashboard) ??
    spendingNotification(event, dashboard) ??
    accountNotification(event, dashboard)
  );
}
