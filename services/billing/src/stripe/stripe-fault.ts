import { ApiError, type ErrorCode } from '@tollgate/contracts';
import { z } from 'zod';

/**
 * - `away`: no answer or a 5xx, so Stripe may or may not have acted.
 * - `busy`, `unauthorised`: Stripe did nothing, and the same call can work later.
 * - `missing`, `refused`: Stripe did nothing, and will not.
 */
export type FaultKind = 'away' | 'busy' | 'unauthorised' | 'missing' | 'refused';

const sdkError = z.object({
  type: z.string().startsWith('Stripe'),
  message: z.string(),
  code: z.string().nullish(),
  statusCode: z.number().nullish(),
});

function kindOf({ statusCode, code }: z.output<typeof sdkError>): FaultKind {
  if (!statusCode || statusCode >= 500 || statusCode === 409) return 'away';
  if (statusCode === 429 || code === 'rate_limit') return 'busy';
  if (statusCode === 401 || statusCode === 403) return 'unauthorised';
  return code === 'resource_missing' ? 'missing' : 'refused';
}

/** Stripe's own text about a key quotes part of it, so that is not passed on. */
function explain(kind: FaultKind, stripeMessage: string): [ErrorCode, string] {
  if (kind === 'away' || kind === 'busy') return ['service_unavailable', 'Stripe is not answering. Try again shortly.'];
  if (kind === 'unauthorised')
    return ['not_configured', 'Stripe refused STRIPE_SECRET_KEY. Check the key and its permissions.'];
  return ['conflict', `Stripe refused the request: ${stripeMessage.slice(0, 500)}`];
}

/** A failed call to Stripe, with a message that may be shown. */
export class StripeFault extends ApiError {
  readonly kind: FaultKind;

  constructor(kind: FaultKind, stripeMessage: string) {
    super(...explain(kind, stripeMessage));
    this.kind = kind;
  }

  /** Any other error is returned as it is. */
  static from(error: unknown): unknown {
    const known = sdkError.safeParse(error).data;
    return known ? new StripeFault(kindOf(known), known.message) : error;
  }
}

export function isFault(error: unknown, ...kinds: FaultKind[]): error is StripeFault {
  return error instanceof StripeFault && kinds.includes(error.kind);
}

/** Whether trying again later is the remedy, as when Stripe, PostgreSQL or the keys service is away. */
export function isPassing(error: unknown): boolean {
  return isFault(error, 'unauthorised') || (error instanceof ApiError && error.code === 'service_unavailable');
}

const LONGEST_WAIT = 300_000;

export function retryDelay(failures: number): number {
  return Math.min(LONGEST_WAIT, 1_000 * 2 ** failures);
}
