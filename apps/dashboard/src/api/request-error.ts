/** Operators can rename error codes, so pages go by the status and show the message. */
export class RequestError extends Error {
  constructor(
    message: string,
    /** Zero if there was no response. */
    readonly status = 0,
    readonly requestId?: string,
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof RequestError && error.status === status;
}

export async function requestErrorOf(response: Response): Promise<RequestError> {
  // A proxy in front may answer with a page of its own.
  const body = (await response.json().catch(() => null)) as { message?: unknown; requestId?: unknown } | null;
  const message =
    typeof body?.message === 'string' ? body.message : `The server answered ${response.status}. Try again shortly.`;
  return new RequestError(message, response.status, typeof body?.requestId === 'string' ? body.requestId : undefined);
}
