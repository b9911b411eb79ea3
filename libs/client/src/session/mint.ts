import { jsonOf, TollgateError } from '../error.ts';

/** Options for `turnstile.render`, under the names that it takes. */
export interface Challenge {
  action: 'mint_session';
  cData: string;
}

export interface MintOptions {
  /** The gateway, such as https://api.example.com. */
  baseUrl: string;
  publishableKey: string;
  /** Runs the Turnstile widget, and resolves to a token that has not been used. */
  challenge: (challenge: Challenge) => string | Promise<string>;
  /** Defaults to /v1/session. */
  mintPath?: string;
  /** The key's lowercase hex SHA-256. Only a page that is not a secure context has to pass it. */
  cData?: string;
  fetch?: (request: Request) => Promise<Response>;
}

/** The current token of a session. A refresh replaces it in place. */
export interface SessionToken {
  token: string;
  /** In Unix seconds, by the gateway's clock. */
  expiresAt: number;
  /** How many seconds this device's clock is behind the gateway's. */
  skew: number;
}

const MINT_TIMEOUT_MS = 30_000;

async function sha256(text: string): Promise<string> {
  if (!crypto.subtle) throw new TypeError('Serve this page over HTTPS, or pass cData: the SHA-256 of the key.');
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export async function mint(url: string, options: MintOptions): Promise<SessionToken> {
  const { publishableKey, challenge, fetch: send = fetch } = options;
  const solved = await challenge({ action: 'mint_session', cData: options.cData ?? (await sha256(publishableKey)) });
  const headers = { 'x-api-key': publishableKey, 'cf-turnstile-token': solved };
  const response = await send(
    new Request(url, { method: 'POST', headers, signal: AbortSignal.timeout(MINT_TIMEOUT_MS) }),
  );
  const body = await jsonOf(response);
  const minted = Object(body) as { token?: string; expires_at: number; expires_in: number };
  if (!response.ok || !minted.token) throw new TollgateError(response, body);
  const skew = minted.expires_at - minted.expires_in - Date.now() / 1_000;
  return { token: minted.token, expiresAt: minted.expires_at, skew };
}
