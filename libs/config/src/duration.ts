import { z } from 'zod';

const UNITS = { ms: 1, s: 1_000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const;
const DURATION = /^(\d{1,9})(ms|s|m|h|d)$/;
const MAX_DURATION_MS = 3_660 * UNITS.d;
const HINT = 'must be a duration such as 500ms, 30s, 5m, 8h or 90d';

export function parseDuration(text: string): number | undefined {
  const match = DURATION.exec(text);
  return match ? Number(match[1]) * UNITS[match[2] as keyof typeof UNITS] : undefined;
}

/** The shortest exact spelling: 60000 is "1m". */
export function formatDuration(ms: number): string {
  const unit = (['d', 'h', 'm', 's'] as const).find((name) => ms > 0 && ms % UNITS[name] === 0) ?? 'ms';
  return `${ms / UNITS[unit]}${unit}`;
}

/** Reads "90d" as milliseconds. */
export function duration(min = 1, max = MAX_DURATION_MS): z.ZodType<number, string> {
  return z
    .string(HINT)
    .regex(DURATION, HINT)
    .transform((text) => parseDuration(text) ?? 0)
    .pipe(
      z
        .number()
        .min(min, `must be at least ${formatDuration(min)}`)
        .max(max, `must be at most ${formatDuration(max)}`),
    );
}
