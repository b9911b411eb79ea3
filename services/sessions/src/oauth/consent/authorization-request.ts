import type { Interaction } from 'oidc-provider';
import { z } from 'zod';

const params = z.object({
  client_id: z.string(),
  redirect_uri: z.string(),
  scope: z.string(),
  prompt: z.string().default(''),
  max_age: z.coerce.number().default(Infinity),
});

/** A partner's request, which the library has checked, waiting for a member's answer. */
export interface AuthorizationRequest {
  clientId: string;
  /** The host of the redirect URI, or an installed app's scheme. */
  destination: string;
  scopes: string[];
  /** An earlier sign-in is too old for the app. In Unix milliseconds. */
  signedInSince: number;
}

export function requestOf(interaction: Interaction): AuthorizationRequest {
  const asked = params.parse(interaction.params);
  const { host, protocol } = new URL(asked.redirect_uri);
  const maxAge = asked.prompt.split(' ').includes('login') ? 0 : asked.max_age;
  return {
    clientId: asked.client_id,
    destination: protocol.startsWith('http') ? host : protocol.slice(0, -1),
    scopes: asked.scope.split(' '),
    signedInSince: (interaction.iat - maxAge) * 1_000,
  };
}

/** The request ran out, or the browser is not the one that made it. */
export class RequestClosed extends Error {}
