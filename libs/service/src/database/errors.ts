import { DatabaseError } from 'pg';

/** SQLSTATE classes for a lost connection, exhausted resources, a shutdown, and a standby that cannot write. */
const UNAVAILABLE_SQLSTATES = /^(08|53|57P|25006|25P03)/;

export function isUnavailableError(error: unknown): boolean {
  if (error instanceof DatabaseError) return UNAVAILABLE_SQLSTATES.test(error.code ?? '');
  return !(error instanceof TypeError);
}

export function isUniqueViolation(error: unknown, constraint: string): boolean {
  return error instanceof DatabaseError && error.code === '23505' && error.constraint === constraint;
}
