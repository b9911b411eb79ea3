import { exactAmount, isoTime, singleLineText, MAX_AMOUNT_MINOR } from '@tollgate/contracts';
import { z } from 'zod';
import { autoTopUpView } from '../auto-top-up/auto-top-up.schemas.ts';
import { planPricing } from './plan-pricing.ts';

const price = z.object({
  priceId: z.string(),
  amountMinor: z.int().nullable().describe('Null for a tiered price, and while Stripe cannot be asked'),
  currency: z.string().nullable(),
  interval: z.string().nullable().describe('day, week, month or year'),
  intervalCount: z.int().nullable(),
  metered: z.boolean(),
});
export type PriceView = z.output<typeof price>;

export const offer = z.object({
  plan: z.string(),
  title: z.string().optional(),
  description: z.string().optional(),
  billing: z.enum(['credits', 'subscription']),
  current: z.boolean(),
  maxKeys: z.int(),
  quota: z.object({ limit: z.int(), per: z.enum(['day', 'month']), meter: z.string().optional() }).nullable(),
  trialDays: z.int().describe('Zero once the account has had a subscription'),
  prices: z.array(price).describe('Those of a subscription plan that are for sale'),
  ...planPricing.shape,
});
export type Offer = z.output<typeof offer>;

export const billingView = z.object({
  plan: z.string(),
  title: z.string().optional().describe("The plan's"),
  billing: z.enum(['free', 'credits', 'subscription']),
  status: z.string().describe("The subscription's status in Stripe, or none"),
  suspended: z.boolean().describe('Whether keys are suspended for non-payment'),
  subscriptionId: z.string().nullable(),
  priceId: z.string().nullable().describe('Of the subscription: its fixed price, if it has one'),
  trialEndsAt: isoTime.nullable(),
  currentPeriodStart: isoTime.nullable(),
  currentPeriodEnd: isoTime.nullable(),
  cancelAt: isoTime.nullable().describe('When a cancellation will take effect. Keys work until then'),
  afterCancel: z
    .string()
    .nullable()
    .describe('The plan that follows the subscription, with the same keys. If null, a cancellation revokes them'),
  endedAt: isoTime.nullable(),
  firstPaymentClearing: z.boolean().describe('Whether a bank is still to confirm the first payment'),
  suspendsAt: isoTime.nullable().describe('When keys are suspended unless what is owed is paid'),
  dunning: z
    .object({
      attempts: z.int(),
      attemptsLeft: z.int(),
      nextAttemptAt: isoTime.nullable(),
      suspendsAt: isoTime.describe('When keys are suspended at the latest'),
      amountDueMinor: z.int(),
      currency: z.string(),
      invoiceUrl: z.string().nullable().describe('Where to pay'),
    })
    .nullable(),
  unpaidInvoices: z
    .array(
      z.object({
        invoiceId: z.string(),
        amountDueMinor: z.int(),
        currency: z.string(),
        dueAt: isoTime,
        invoiceUrl: z.string().nullable(),
      }),
    )
    .describe('Of every subscription that the account has had, newest first'),
  chargeback: z
    .object({ amountMinor: z.int(), currency: z.string() })
    .nullable()
    .describe('The payments that lost disputes took back. Only the operator can settle them'),
  pendingChange: z
    .object({
      plan: z.string(),
      priceId: z.string(),
      effectiveAt: isoTime.nullable().describe('Null if it waits for its invoice to be paid'),
      invoice: z
        .object({
          amountDueMinor: z.int(),
          currency: z.string(),
          invoiceUrl: z.string().nullable(),
          expiresAt: isoTime,
        })
        .nullable(),
    })
    .nullable()
    .describe('A change of plan that has not taken effect yet'),
  autoTopUp: autoTopUpView.nullable(),
  balanceMinor: z.int().describe('Rounded down'),
  balanceExact: exactAmount,
  currency: z.string().nullable().describe('Null unless the plan has credits'),
  trialCallsRemaining: z.int(),
  canCheckout: z
    .boolean()
    .describe('False without Stripe, and while a subscription is live or its first payment clears'),
  canChangePlan: z.boolean(),
  canTopUp: z.boolean(),
  canOpenPortal: z.boolean(),
  plans: z.array(offer).describe('The plans that can be bought'),
});
export type BillingView = z.output<typeof billingView>;

const returnUrl = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' }).max(2_000);

export const newCheckout = z.strictObject({
  plan: singleLineText(64).optional().describe("By default the account's plan"),
  priceId: singleLineText(255).optional().describe("One of a subscription plan's prices. By default its first"),
  amountMinor: z.int().min(1).max(MAX_AMOUNT_MINOR).optional().describe('The credit to buy, on a credits plan'),
  saveCard: z
    .boolean()
    .optional()
    .describe(
      'Whether a top-up saves its card for automatic ones. By default, if those are set up and have no card that works',
    ),
  successUrl: returnUrl.optional().describe("By default the dashboard's billing page"),
  cancelUrl: returnUrl.optional(),
});
export type NewCheckout = z.output<typeof newCheckout>;

export const checkoutView = z.object({ url: z.string(), sessionId: z.string(), expiresAt: isoTime });
export type CheckoutView = z.output<typeof checkoutView>;

export const newPlanChange = z.strictObject({
  plan: singleLineText(64).describe('A subscription plan. The present one withdraws a change that is waiting'),
  priceId: singleLineText(255)
    .optional()
    .describe("One of its prices. By default one of the subscription's currency and interval"),
  preview: z.boolean().default(false).describe('Gives the amount and the date, and changes nothing'),
});
export type NewPlanChange = z.output<typeof newPlanChange>;

export const planChangeView = z.object({
  plan: z.string(),
  priceId: z.string().nullable(),
  preview: z.boolean(),
  status: z
    .enum(['changed', 'scheduled', 'payment_required', 'unchanged'])
    .describe('In a preview, what it would be if the payment works'),
  effectiveAt: isoTime.nullable(),
  amountDueMinor: z.int().describe('What the change costs now, with tax and discounts'),
  currency: z.string().nullable(),
  invoiceUrl: z.string().nullable().describe('Where to pay, if the card on file has failed'),
});
export type PlanChangeView = z.output<typeof planChangeView>;

export const newPortal = z.strictObject({ returnUrl: returnUrl.optional() });
export type NewPortal = z.output<typeof newPortal>;

export const portalView = z.object({
  url: z.string().optional().describe('Good for a few minutes, and not in a replay'),
});
