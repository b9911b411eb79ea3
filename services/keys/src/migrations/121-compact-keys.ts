import { migration } from '@tollgate/service';

/** A compact key's lookup id is half of its hash, so a search by its visible prefix needs an index of its own. */
export const compactKeys = migration(
  121,
  'compact-keys',
  'CREATE INDEX ON keys.api_keys (key_prefix) WHERE NOT imported AND length(lookup) = 22;',
);
