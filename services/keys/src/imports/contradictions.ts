import { ApiError } from '@tollgate/contracts';
import { isStricter, strictest, WORKING, type KeyStatus } from './rows/key-status.ts';

const MAX_REMEMBERED = 100_000;

/** The keys that failed rows mark as stopped. Another row, earlier or later, may import the same key as working. */
export class Contradictions {
  readonly #byLookup = new Map<string, KeyStatus>();
  #overflowed = false;

  add(lookup: string, status: KeyStatus): void {
    if (!isStricter(status, WORKING)) return;
    if (this.#byLookup.size >= MAX_REMEMBERED) this.#overflowed = true;
    else this.#byLookup.set(lookup, strictest(status, this.#byLookup.get(lookup) ?? WORKING));
  }

  /** `firstError` helps to explain a refusal. */
  list(firstError: string): (KeyStatus & { lookup: string })[] {
    if (!this.#overflowed) return [...this.#byLookup].map(([lookup, status]) => ({ lookup, ...status }));
    throw new ApiError(
      'invalid_request',
      `More than ${MAX_REMEMBERED} rows failed, so nothing was imported. ${firstError}`,
    );
  }
}
