import type { Config } from '@tollgate/config';
import { isInRanges, isOriginAllowed, parseRange, type MintingKey, type Problem } from '@tollgate/contracts';
import type { MintRequest } from './mint.schemas.ts';

const LONGEST_ORIGIN = 300;
const LONGEST_CHALLENGE_TOKEN = 2_048;

function refuseState({ revokedAt, expiresAt, suspensions }: MintingKey, now: number): Problem | undefined {
  if (revokedAt !== null && revokedAt <= now) return { code: 'key_revoked' };
  if (expiresAt !== null && expiresAt <= now) return { code: 'key_expired' };
  return suspensions.length > 0 ? { code: 'key_suspended' } : undefined;
}

function refusePlace({ address, host }: MintRequest, key: MintingKey, { keys }: Config): Problem | undefined {
  const otherHosts = key.environment === 'live' ? keys.hosts.test : keys.hosts.live;
  const hostName = URL.parse(`http://${host}`)?.hostname.replace(/\.$/, '') ?? '';
  if (otherHosts.includes(hostName)) return { code: 'wrong_environment' };
  if (key.allowedIps.length === 0 || isInRanges(address, key.allowedIps.map(parseRange))) return undefined;
  return { code: 'ip_not_allowed', message: `The address ${address} is not on this key's allowlist.` };
}

/** Only the spelling that browsers send passes, since the gateway later compares it letter for letter. */
export function refuseOrigin(origin: string, allowed: readonly string[]): Problem | undefined {
  if (origin === '') return { code: 'origin_required' };
  if (origin === 'null') {
    return {
      code: 'origin_malformed',
      message: 'A file or a sandboxed frame has no origin. Serve the page over HTTP.',
    };
  }
  const wellFormed = origin.length <= LONGEST_ORIGIN && /^https?:/.test(origin) && URL.parse(origin)?.origin === origin;
  if (!wellFormed) return { code: 'origin_malformed' };
  if (isOriginAllowed(origin, allowed)) return undefined;
  return { code: 'origin_not_allowed', message: `${origin} is not on this key's list. Add it to allowedOrigins.` };
}

function refuseChallengeToken(token: string): Problem | undefined {
  if (token === '') return { code: 'turnstile_token_missing' };
  if (token.length <= LONGEST_CHALLENGE_TOKEN) return undefined;
  return {
    code: 'turnstile_verify_failed',
    message: `A Turnstile token has at most ${LONGEST_CHALLENGE_TOKEN} characters. Get a new one from the widget.`,
  };
}

/** Every reason to refuse a proved publishable key that needs no call to Turnstile. */
export function refuseMint(request: MintRequest, key: MintingKey, config: Config, now: number): Problem | undefined {
  return (
    refuseState(key, now) ??
    refusePlace(request, key, config) ??
    refuseOrigin(request.origin, key.allowedOrigins) ??
    refuseChallengeToken(request.challengeToken)
  );
}
