import { z } from 'zod';

/** One line of user text. It is safe in PostgreSQL, which refuses NUL, and in a header or a mail's subject. */
export function singleLineText(max: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1, 'must not be empty')
    .max(max, `must be at most ${max} characters`)
    .regex(/^[^\p{Cc}\p{Cs}\u2028\u2029]*$/u, 'must be one line with no control characters');
}

export const isoTime = z.iso.datetime({ offset: true, error: 'must be a time such as 2030-01-31T12:00:00Z' });
