const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function date(time: string): string {
  return new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium' });
}

export function dateAndTime(time: string): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

/** Such as "3 hours ago". Beyond a week it gives the date. */
export function relative(time: string, now: number): string {
  const ahead = Date.parse(time) - now;
  const distance = Math.abs(ahead);
  if (distance >= 7 * DAY) return date(time);
  if (distance < MINUTE) return ahead > 5_000 ? 'in under a minute' : 'just now';
  const [unit, size] =
    distance < HOUR
      ? (['minute', MINUTE] as const)
      : distance < DAY
        ? (['hour', HOUR] as const)
        : (['day', DAY] as const);
  return new Intl.RelativeTimeFormat('en').format(Math.round(ahead / size), unit);
}

/** Such as 4:59, 23:59:59 or 6d 23:59:59. */
export function countdown(ms: number): string {
  const seconds = Math.max(0, Math.ceil(ms / 1_000));
  const days = Math.floor(seconds / 86_400);
  const clock = new Date(seconds * 1_000).toISOString().slice(11, 19);
  return days > 0 ? `${days}d ${clock}` : clock.replace(/^(00:)?0?/, '');
}
