import type { Interaction } from 'oidc-provider';
import { z } from 'zod';

const params = z.object({
  client_id: z.string(),
  redirect_uri: z.string(),
  scope: z.string(),
  prompt: z.string().default(''),
  max_age: z.coerce.number().default(Infinity),
});

/** A client's authorization request, validated by `oidc-provider` and waiting for a member's consent. */
export interface AuthorizationRequest {
  clientId: string;
  /** The host of the redirect URI, or a native app's scheme. */
  destination: string;
  scopes: string[];
  /** The oldest sign-in that the client accepts, in Unix milliseconds. */
  signedInSince: number;
}

export function parseAuthorizationRequest(interaction: Interaction): AuthorizationRequest {
  const parsed = params.parse(interaction.params);
  const { host, protocol } = new URL(parsed.redirect_uri);
  const maxAge = parsed.prompt.split(' ').includes('login') ? 0 : parsed.max_age;
  return {
    clientId: parsed.client_id,
    destination: protocol.startsWith('http') ? host : protocol.slice(0, -1),
    scopes: parsed.scope.split(' '),
    signedInSince: (interaction.iat - maxAge) * 1_000,
  };
}
