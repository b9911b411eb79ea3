import { ApiError, type ErrorCode } from '@tollgate/contracts';
import { z } from 'zod';

/**
 * - `unavailable`: no answer or a 5xx, so Stripe may or may not have acted.
 * - `rate_limited`, `unauthorised`: Stripe did nothing, and the same request can work later.
 * - `missing`, `refused`: Stripe did nothing, and will not.
 */
export type StripeErrorKind = 'unavailable' | 'rate_limited' | 'unauthorised' | 'missing' | 'refused';

const sdkError = z.object({
  type: z.string().startsWith('Stripe'),
  message: z.string(),
  code: z.string().nullish(),
  statusCode: z.number().nullish(),
});

function kindOf({ statusCode, code }: z.output<typeof sdkError>): StripeErrorKind {
  if (!statusCode || statusCode >= 500 || statusCode === 409) return 'unavailable';
  if (statusCode === 429 || code === 'rate_limit') return 'rate_limited';
  if (statusCode === 401 || statusCode === 403) return 'unauthorised';
  return code === 'resource_missing' ? 'missing' : 'refused';
}

/** Stripe's own text about a key quotes part of it, so that is not passed on. */
function explain(kind: StripeErrorKind, stripeMessage: string): [ErrorCode, string] {
  if (kind === 'unavailable' || kind === 'rate_limited')
    return ['service_unavailable', 'Stripe is not answering. Try again shortly.'];
  if (kind === 'unauthorised')
    return ['not_configured', 'Stripe refused STRIPE_SECRET_KEY. Check the key and its permissions.'];
  return ['conflict', `Stripe refused the request: ${stripeMessage.slice(0, 500)}`];
}

/** A failed request to Stripe, with a message that is safe to show. */
export class StripeRequestError extends ApiError {
  readonly kind: StripeErrorKind;

  constructor(kind: StripeErrorKind, stripeMessage: string) {
    super(...explain(kind, stripeMessage));
    this.kind = kind;
  }

  /** Any other error is returned as it is. */
  static from(error: unknown): unknown {
    const known = sdkError.safeParse(error).data;
    return known ? new StripeRequestError(kindOf(known), known.message) : error;
  }
}

export function isStripeError(error: unknown, ...kinds: StripeErrorKind[]): error is StripeRequestError {
  return error instanceof StripeRequestError && kinds.includes(error.kind);
}

/** Whether a later retry can succeed, as when Stripe, PostgreSQL or the keys service is unavailable. */
export function isTransient(error: unknown): boolean {
  return isStripeError(error, 'unauthorised') || (error instanceof ApiError && error.code === 'service_unavailable');
}

const MAX_RETRY_DELAY_MS = 300_000;

export function retryDelay(failures: number): number {
  return Math.min(MAX_RETRY_DELAY_MS, 1_000 * 2 ** failures);
}
