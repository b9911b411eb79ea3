export * from './turnstile/turnstile.ts';
export type { StripeState } from './stripe/objects.ts';
export * from './stripe/stripe-stand-in.ts';
