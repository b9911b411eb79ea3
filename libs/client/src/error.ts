/** An error response from the gateway. Switch on `code`, and quote `requestId` to support. */
export class TollgateError extends Error {
  override readonly name = 'TollgateError';
  readonly status: number;
  /** `unexpected_response` if the answer was not the gateway's, such as a load balancer's error page. */
  readonly code: string;
  readonly requestId: string | undefined;
  /** In seconds, on 429 and 503. */
  readonly retryAfter: number | undefined;

  constructor(response: Response, body: unknown) {
    const { error, message, requestId } = Object(body) as Record<string, unknown>;
    super(typeof message === 'string' ? message : `${response.url} gave an unexpected answer (${response.status}).`);
    this.status = response.status;
    this.code = typeof error === 'string' ? error : 'unexpected_response';
    this.requestId = typeof requestId === 'string' ? requestId : undefined;
    this.retryAfter = Number(response.headers.get('retry-after')) || undefined;
  }
}

/** Undefined unless the body is JSON. */
export function jsonOf(response: Response): Promise<unknown> {
  return response.json().catch(() => undefined);
}
