export interface ErrorDetails {
  status: number;
  /** Under the name that the `errors` setting gives it. */
  code: string;
  message: string;
  requestId: string;
}

/** How the SDKs of a protocol read an error. */
export interface ErrorFormat {
  /** Where they look for the request id, if not in X-Request-Id. In lower case. */
  requestIdHeader?: string;
  body(error: ErrorDetails): string;
  /** A server-sent event that makes them throw. */
  event(error: ErrorDetails): string;
}
