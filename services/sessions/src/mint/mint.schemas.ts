import { z } from 'zod';

/** The action that a widget must be rendered with. */
export const MINT_ACTION = 'mint_session';

export interface MintRequest {
  rawKey: string;
  origin: string;
  challengeToken: string;
  address: string;
  /** The host name under which the page reached the gateway. */
  host: string;
}

export const mintedSession = z.object({
  token: z.string().describe('Send it as "Authorization: Bearer <token>"'),
  token_type: z.literal('Bearer'),
  expires_in: z.int().describe('Seconds'),
  expires_at: z.int().describe('Unix seconds'),
  refresh_window_seconds: z.int(),
  action: z.literal(MINT_ACTION),
});
export type MintedSession = z.output<typeof mintedSession>;
