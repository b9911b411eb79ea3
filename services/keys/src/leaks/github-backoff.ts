/** GitHub answers an anonymous caller 60 times an hour, and anyone can send us an unknown identifier. */
export const COOLDOWN_MS = 60_000;
const FIRST_RETRY_MS = 5_000;
const MAX_RETRY_MS = 5 * 60_000;
/** GitHub's limits reset within an hour, so a longer wait is a wrong clock or a wrong header. */
const MAX_RESET_MS = 61 * 60_000;

type Answer = Pick<Response, 'status' | 'headers'>;

/** How long GitHub's rate-limit headers ask us to wait, in milliseconds. */
export function requestedWait({ status, headers }: Answer, now: number): number {
  const seconds = (name: string): number => (Number(headers.get(name)) || 0) * 1_000;
  const untilReset = headers.get('x-ratelimit-remaining') === '0' ? seconds('x-ratelimit-reset') - now : 0;
  const atLeast = status === 403 || status === 429 ? COOLDOWN_MS : 0;
  return Math.min(Math.max(untilReset, seconds('retry-after'), atLeast), MAX_RESET_MS);
}

/** The wait after this many failures in a row. */
export function backoff(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), MAX_RETRY_MS);
}
