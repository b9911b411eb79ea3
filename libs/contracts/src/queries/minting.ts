import { z } from 'zod';
import { credentialSnapshot } from './snapshots.ts';

/** The keyring's purpose for the secret of a key's own widget. The account is its owner. */
export const TURNSTILE_SECRET = 'turnstile-secret';

/** Its `suspensions` are the key's and the account's together. */
export const mintingKey = credentialSnapshot.extend({
  turnstileInvisible: z.boolean(),
  sealedTurnstileSecret: z.string().nullable(),
});
export type MintingKey = z.output<typeof mintingKey>;

export const MINTING_QUERIES = {
  /** By lookup id. A secret key is found too, so that its holder can be told what is wrong. */
  'keys.mintingKey': { request: z.string().regex(/^[\w-]{1,64}$/), response: mintingKey.nullable() },
};
