const HOUR = 3_600_000;
/** A minute short of a day, so that the last attempt is also over within 24 h of the first. */
const RETRY_PERIOD_MS = 24 * HOUR - 60_000;
export const MAX_RETRY_AFTER_MS = 6 * HOUR;
const JITTER = 0.1;

/** The three forms of an HTTP date all start with the day's name and hold a time. `Date.parse` alone takes anything. */
const HTTP_DATE = /^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? [\w -]+ \d\d:\d\d:\d\d (GMT|\d{4})$/;

/** The wait that a Retry-After header asks for, in milliseconds. Zero if it is missing or malformed. */
export function parseRetryAfter(header: string | undefined, now: number): number {
  const text = header?.trim() ?? '';
  let wait = 0;
  if (/^\d+(\.\d+)?$/.test(text)) wait = Number(text) * 1_000;
  else if (HTTP_DATE.test(text)) wait = Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) - now;
  return wait > 0 ? Math.ceil(Math.min(wait, MAX_RETRY_AFTER_MS)) : 0;
}

export interface FailedAttempt {
  /** The number of attempts before this one. */
  tries: number;
  firstTryAt: number;
  now: number;
  retryAfter: string | undefined;
}

/** When to try again, or undefined to give up. `random`, from 0 to 1, sets the jitter. */
export function nextAttemptAt(
  schedule: readonly number[],
  failed: FailedAttempt,
  random = Math.random(),
): number | undefined {
  const { tries, firstTryAt, now, retryAfter } = failed;
  const step = schedule[tries];
  const deadline = firstTryAt + RETRY_PERIOD_MS;
  const notBefore = now + parseRetryAfter(retryAfter, now);
  if (step === undefined || notBefore >= deadline) return undefined;
  const scheduled = now + Math.round(step * (1 + JITTER * (2 * random - 1)));
  return Math.max(notBefore, Math.min(scheduled, deadline));
}
