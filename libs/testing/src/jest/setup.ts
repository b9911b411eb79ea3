import { shareOnePostgres } from '../stores/database.ts';
import type { Store } from '../stores/store.ts';

declare global {
  /** Jest hands nothing from its global set-up to its teardown but the global object. */
  var sharedPostgres: Store | undefined;
}

export default async function setup(): Promise<void> {
  globalThis.sharedPostgres = await shareOnePostgres();
}
