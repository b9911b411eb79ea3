const DAY = 86_400_000;
const DAYS_BEFORE = [14, 7, 1];

/** When the owner of a key is next told that it will expire. */
export function nextWarning(expiresAt: Date | null, now = Date.now()): Date | null {
  const next = expiresAt && DAYS_BEFORE.map((days) => expiresAt.getTime() - days * DAY).find((time) => time > now);
  return next ? new Date(next) : null;
}

export function daysLeft(expiresAt: Date, now = Date.now()): number {
  return Math.ceil((expiresAt.getTime() - now) / DAY);
}
