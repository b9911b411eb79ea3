import { ERRORS } from '@tollgate/contracts/errors';
import { sentenceCase } from '../format/words.ts';

export function outcomeName(outcome: string): string {
  return outcome === 'failed' ? 'Failed (5xx)' : sentenceCase(outcome);
}

export function isRefusal(outcome: string): boolean {
  return outcome !== 'served' && outcome !== 'failed';
}

/** The cause and the remedy, led by the code that callers see on this installation. */
export function outcomeMeaning(outcome: string, errorNames: Record<string, string>): string | undefined {
  if (outcome === 'failed') return 'The API answered with an error. These calls cost nothing.';
  const entry = (ERRORS as Record<string, { status: number; message: string } | undefined>)[outcome];
  return entry && `${entry.status} ${errorNames[outcome] ?? outcome}: ${entry.message}`;
}
