import type { ReactNode } from 'react';
import { TextField } from './fields.tsx';
import type { FormValues } from './form-values.ts';

export interface RateLimit {
  limit: number;
  window: string;
}

export function RateLimitsField({ limits = [], hint }: { limits?: RateLimit[]; hint: string }): ReactNode {
  return (
    <TextField
      label="Rate limits"
      name="rateLimits"
      defaultValue={limits.map(({ limit, window }) => `${limit}/${window}`).join(', ')}
      placeholder="10/1s, 1000/1d"
      spellCheck={false}
      hint={`Calls in a window of seconds (s), minutes (m), hours (h) or days (d). ${hint}`}
    />
  );
}

/** Takes "100/m" for "100/1m". The server checks the bounds. */
export function readRateLimits(form: FormValues): RateLimit[] {
  const items = form
    .text('rateLimits')
    .replace(/\s*\/\s*/g, '/')
    .split(/\s*,\s+|\s+|(?<=[a-z]),/i);
  return items.filter(Boolean).map((item) => {
    const [, limit, count, unit] = /^(\d+)\/(\d*)(ms|[smhd])$/.exec(item.toLowerCase()) ?? [];
    if (!unit) throw new Error(`Rate limits: write "${item}" as a number of calls and a window, such as 1000/1m.`);
    return { limit: Number(limit), window: `${count || 1}${unit}` };
  });
}
