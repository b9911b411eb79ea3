import type { Config } from '@tollgate/config';
import { isInRanges, isOriginAllowed, parseRange, type MintingKey, type Problem } from '@tollgate/contracts';
import type { MintRequest } from './mint.schemas.ts';

const MAX_ORIGIN_LENGTH = 300;
const MAX_CHALLENGE_TOKEN_LENGTH = 2_048;

function checkKeyStatus({ revokedAt, expiresAt, suspensions }: MintingKey, now: number): Problem | undefined {
  if (revokedAt !== null && revokedAt <= now) return { code: 'key_revoked' };
  if (expiresAt !== null && expiresAt <= now) return { code: 'key_expired' };
  return suspensions.length > 0 ? { code: 'key_suspended' } : undefined;
}

function checkHostAndAddress({ address, host }: MintRequest, key: MintingKey, { keys }: Config): Problem | undefined {
  const otherHosts = key.environment === 'live' ? keys.hosts.test : keys.hosts.live;
  const hostName = URL.parse(`http://${host}`)?.hostname.replace(/\.$/, '') ?? '';
  if (otherHosts.includes(hostName)) return { code: 'wrong_environment' };
  if (key.allowedIps.length === 0 || isInRanges(address, key.allowedIps.map(parseRange))) return undefined;
  return { code: 'ip_not_allowed', message: `The address ${address} is not on this key's allowlist.` };
}

/** Only the spelling that browsers send passes, since the gateway later compares it exactly. */
export function checkOrigin(origin: string, allowed: readonly string[]): Problem | undefined {
  if (origin === '') return { code: 'origin_required' };
  if (origin === 'null') {
    return {
      code: 'origin_malformed',
      message: 'A file or a sandboxed frame has no origin. Serve the page over HTTP.',
    };
  }
  const wellFormed =
    origin.length <= MAX_ORIGIN_LENGTH && /^https?:/.test(origin) && URL.parse(origin)?.origin === origin;
  if (!wellFormed) return { code: 'origin_malformed' };
  if (isOriginAllowed(origin, allowed)) return undefined;
  return { code: 'origin_not_allowed', message: `${origin} is not on this key's list. Add it to allowedOrigins.` };
}

function checkChallengeToken(token: string): Problem | undefined {
  if (token === '') return { code: 'turnstile_token_missing' };
  if (token.length <= MAX_CHALLENGE_TOKEN_LENGTH) return undefined;
  return {
    code: 'turnstile_verify_failed',
    message: `A Turnstile token has at most ${MAX_CHALLENGE_TOKEN_LENGTH} characters. Get a new one from the widget.`,
  };
}

/** The checks on an authenticated publishable key that need no request to Turnstile. Returns the first problem. */
export function checkMintRequest(
  request: MintRequest,
  key: MintingKey,
  config: Config,
  now: number,
): Problem | undefined {
  return (
    checkKeyStatus(key, now) ??
    checkHostAndAddress(request, key, config) ??
    checkOrigin(request.origin, key.allowedOrigins) ??
    checkChallengeToken(request.challengeToken)
  );
}
