import { ApiError } from '@tollgate/contracts';

/** How long a client may leave a body unsent, or a response unread. */
export const STALL_TIMEOUT_MS = 60_000;

export function bodyTooLarge(limit: number): ApiError {
  return new ApiError('body_too_large', `The request body may be at most ${limit} bytes.`);
}

export function bodyStalled(): ApiError {
  return new ApiError('request_timeout', `No part of the body arrived for ${STALL_TIMEOUT_MS / 1_000} s.`);
}
