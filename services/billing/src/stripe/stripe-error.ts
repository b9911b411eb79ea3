import { ApiError, type ErrorCode } from '@tollgate/contracts';
import { z } from 'zod';
import type { Permission } from './permissions.ts';

/**
 * - `unavailable`: no answer or a 5xx, so Stripe may or may not have acted.
 * - `rate_limited`, `unauthorised` (the key), `forbidden` (a permission): Stripe did nothing, and the same request can work later.
 * - `missing`, `refused`: Stripe did nothing, and will not.
 * - `declined`: the card was tried, and failed.
 */
export type StripeErrorKind =
  'unavailable' | 'rate_limited' | 'unauthorised' | 'forbidden' | 'missing' | 'refused' | 'declined';

const sdkError = z.object({
  type: z.string().startsWith('Stripe'),
  message: z.string(),
  code: z.string().nullish(),
  statusCode: z.number().nullish(),
});

function kindOf({ statusCode, code }: z.output<typeof sdkError>): StripeErrorKind {
  if (!statusCode || statusCode >= 500 || statusCode === 409) return 'unavailable';
  if (statusCode === 429 || code === 'rate_limit') return 'rate_limited';
  if (statusCode === 401) return 'unauthorised';
  if (statusCode === 403) return 'forbidden';
  if (statusCode === 402) return 'declined';
  return code === 'resource_missing' ? 'missing' : 'refused';
}

interface Cause {
  message?: string;
  code?: string | null;
  permission?: Permission;
}

export const KEY_REFUSED = 'Stripe refused STRIPE_SECRET_KEY. Check that it is whole, and has not expired.';

export function lacksPermission(permission: Permission | undefined): string {
  return `STRIPE_SECRET_KEY lacks the permission "${permission}"`;
}

/** Stripe's own text about a key quotes part of it, so only the permission's id is passed on. */
function explain(kind: StripeErrorKind, { message = '', code, permission }: Cause): [ErrorCode, string] {
  switch (kind) {
    case 'unavailable':
    case 'rate_limited':
      return ['service_unavailable', 'Stripe is not answering. Try again shortly.'];
    case 'unauthorised':
      return ['not_configured', KEY_REFUSED];
    case 'forbidden': {
      const ids = message
        .match(/\brak_[a-z_]{1,60}/g)
        ?.slice(0, 5)
        .join(', ');
      return ['not_configured', `${lacksPermission(permission)}${ids ? ` (${ids})` : ''}. Grant it in Stripe.`];
    }
    case 'declined':
      return ['conflict', `The payment failed: ${message.slice(0, 500)}`];
    default:
      // The minimum depends on the account's settlement currency, so Stripe has the last word on it.
      if (code === 'amount_too_small' || code === 'amount_too_large')
        return ['invalid_request', `amountMinor: Stripe cannot charge it. ${message.slice(0, 500)}`];
      return ['conflict', `Stripe refused the request: ${message.slice(0, 500)}`];
  }
}

/** A failed request to Stripe, with a message that is safe to show. */
export class StripeRequestError extends ApiError {
  readonly kind: StripeErrorKind;

  constructor(kind: StripeErrorKind, cause: Cause = {}) {
    super(...explain(kind, cause));
    this.kind = kind;
  }

  /** Any other error is returned as it is. */
  static from(error: unknown, permission: Permission): unknown {
    const known = sdkError.safeParse(error).data;
    return known ? new StripeRequestError(kindOf(known), { ...known, permission }) : error;
  }
}

export function isStripeError(error: unknown, ...kinds: StripeErrorKind[]): error is StripeRequestError {
  return error instanceof StripeRequestError && kinds.includes(error.kind);
}

/** For `catch`: lets errors of these kinds pass as `undefined`. */
export function ignoring(...kinds: StripeErrorKind[]): (error: unknown) => undefined {
  return (error) => {
    if (!isStripeError(error, ...kinds)) throw error;
    return undefined;
  };
}

/** Whether a later retry can succeed, as when Stripe, PostgreSQL or the keys service is unavailable. */
export function isTransient(error: unknown): boolean {
  return (
    isStripeError(error, 'unauthorised', 'forbidden') ||
    (error instanceof ApiError && error.code === 'service_unavailable')
  );
}

const MAX_RETRY_DELAY_MS = 300_000;

export function retryDelay(failures: number): number {
  return Math.min(MAX_RETRY_DELAY_MS, 1_000 * 2 ** failures);
}
