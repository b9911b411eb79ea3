import { z } from 'zod';

/** Spread into a list's query. A cursor is the id of the last item seen, and lists run from newest to oldest. */
export const pageQuery = {
  limit: z.coerce.number().int().min(1).max(200).default(50),
  cursor: z
    .string()
    .regex(/^[\w-]{1,100}$/, 'must be the nextCursor of an earlier page')
    .optional(),
};

export interface PageQuery {
  limit: number;
  cursor?: string;
}

export const nextCursor = z.string().nullable();

/** `rows` were read with `LIMIT limit + 1`. */
export function page<Row>(
  rows: Row[],
  { limit }: PageQuery,
  idOf: (row: Row) => string,
): { items: Row[]; nextCursor: string | null } {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit), nextCursor: last ? idOf(last) : null };
}
