import { MAX_QUANTITY, type Quantities } from '@tollgate/contracts';
import type { Selected, Selection } from './json/selector.ts';

export interface Reading {
  quantities: Quantities;
  estimated: boolean;
  /** The meters that a whole and successful response should have reported, and did not. */
  unreadable: readonly string[];
}

export interface ResponseEnd {
  /** The status is a 2xx, or the upstream had not yet answered. */
  success: boolean;
  /** The whole response came. */
  complete: boolean;
}

/** Finds one call's usage in its response. */
export interface UsageReader {
  /** What it needs of a JSON body or of each event. Undefined if it needs neither. */
  readonly selection: Selection | undefined;
  readHeaders?(headers: { get(name: string): string | undefined }): void;
  /** Takes the body or one event. Returns false to hide that event from the caller. */
  read(document: Selected): boolean;
  measure(end: ResponseEnd): Reading;
}

/** A fraction is rounded up. */
export function quantityOf(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 && value <= MAX_QUANTITY ? Math.ceil(value) : undefined;
}
