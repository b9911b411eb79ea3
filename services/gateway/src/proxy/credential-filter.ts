// Keeps Tollgate's credentials from the upstream, also one that was sent but not used to authenticate.

import { DASHBOARD_TOKEN, isWellFormedKey, OAUTH_TOKEN_PREFIX, SESSION_TOKEN } from '@tollgate/contracts';
import { readJwtHeader } from '@tollgate/secrets';
import type { CredentialPlaces } from '../auth/credential-places.ts';
import { basicCredentialsOf, bearerOf } from '../auth/extract-credential.ts';
import type { PresentedCredential } from '../auth/presented-credential.ts';
import { header, type RequestAttributes } from '../http/request-attributes.ts';

function looksLikeOurs(text: string, { ownPrefixes }: CredentialPlaces): boolean {
  if (ownPrefixes.some((prefix) => text.startsWith(prefix))) return true;
  const type = readJwtHeader(text)?.typ;
  return (
    type === SESSION_TOKEN || type === DASHBOARD_TOKEN || text.startsWith(OAUTH_TOKEN_PREFIX) || isWellFormedKey(text)
  );
}

/** Beside a key in another header, or on a public route, Authorization may be the upstream's own, and then passes. */
function holdsOurs(
  authorization: string,
  { headers }: RequestAttributes,
  presented: PresentedCredential | undefined,
  places: CredentialPlaces,
): boolean {
  const bearer = bearerOf(authorization);
  const texts =
    bearer === undefined ? (basicCredentialsOf(authorization) ?? [authorization.split(' ').pop() ?? '']) : [bearer];
  const keys = places.keyHeaders.flatMap(({ lower }) => header(headers, lower) ?? []);
  // With no key header and no cookie, this is the header that authenticated the request.
  if (presented && presented.kind !== 'dashboard' && keys.length === 0) {
    if (bearer !== undefined || (presented.kind === 'key' && places.basicAuth)) return true;
  }
  return texts.some((text) => keys.includes(text) || looksLikeOurs(text, places));
}

/** The header's value without any credential of ours, or undefined to drop it. `name` is from `canonicalHeaderName`. */
export function withoutCredential(
  name: string,
  value: string,
  request: RequestAttributes,
  presented: PresentedCredential | undefined,
  places: CredentialPlaces,
): string | undefined {
  const { cookie, canonicalKeyHeaders } = places;
  if (canonicalKeyHeaders.includes(name)) return undefined;
  switch (name) {
    // Where `keys.headers` does not list it, it may be the upstream's own.
    case 'x-api-key':
      return looksLikeOurs(value, places) || (presented?.kind === 'key' && presented.raw === value) ? undefined : value;
    case 'sec-websocket-protocol':
      return request.webSocket ? undefined : value;
    case 'authorization':
      return holdsOurs(value, request, presented, places) ? undefined : value;
    case 'cookie': {
      if (!value.includes(cookie.name)) return value;
      const others = value.split(';').filter((pair) => pair.split('=', 1)[0]?.trim() !== cookie.name);
      return others.join(';').trimStart() || undefined;
    }
    default:
      return value;
  }
}
