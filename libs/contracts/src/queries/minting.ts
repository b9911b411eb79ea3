import { z } from 'zod';
import { credentialSnapshot } from './snapshots.ts';

/** The keyring purpose that encrypts a key's own Turnstile secret. It is bound to the account id. */
export const TURNSTILE_SECRET = 'turnstile-secret';

/** A key as the sessions service needs it to mint. `suspensions` has both the key's and the account's. */
export const mintingKey = credentialSnapshot.extend({
  turnstileInvisible: z.boolean(),
  sealedTurnstileSecret: z.string().nullable(),
});
export type MintingKey = z.output<typeof mintingKey>;

export const MINTING_QUERIES = {
  /** By lookup id. A secret key is found too, so that its holder can be told what is wrong. */
  'keys.mintingKey': { request: z.string().regex(/^[\w-]{1,64}$/), response: mintingKey.nullable() },
};
