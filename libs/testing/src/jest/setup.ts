import { shareOnePostgres } from '../stores/database.ts';
import type { Store } from '../stores/store.ts';

declare global {
  /** The global object is the only way to pass a value from Jest's global set-up to its teardown. */
  var sharedPostgres: Store | undefined;
}

export default async function setup(): Promise<void> {
  globalThis.sharedPostgres = await shareOnePostgres();
}
