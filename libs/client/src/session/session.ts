import { jsonOf } from '../error.ts';
import { mint, type SessionToken, type MintOptions } from './mint.ts';

export interface SessionOptions extends MintOptions {
  /** Extra error codes that trigger a new session, for a gateway whose operator has renamed the usual ones. */
  renewOn?: string[];
}

export interface Session {
  /** Like `fetch`, with a path or a URL on the gateway. It rejects with a `TollgateError` if minting is refused. */
  fetch: (input: string | URL | Request, init?: RequestInit) => Promise<Response>;
  /** Resolves to a socket that is still connecting. */
  webSocket: (path: string, protocols?: string[]) => Promise<WebSocket>;
  /** The current token, minted if need be. */
  token: () => Promise<string>;
  /** Forgets the token, so that the next call mints. */
  reset: () => void;
}

const RENEW_ON_ERRORS = [
  'session_expired',
  'session_mint_window_exceeded',
  'session_network_mismatch',
  'session_bad_signature',
];
/** A token counts as expired this much earlier, to allow for the request's travel time. */
const EXPIRY_MARGIN_SECONDS = 1;

/** Rejects when `signal` aborts, but lets the work go on: other callers may be waiting for the same mint. */
function unlessAborted<T>(signal: AbortSignal, start: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
    start().then(resolve, reject);
  });
}

/** Calls an API from a web page. The token lives in this closure alone, and is minted when it is first needed. */
export function createSession(options: SessionOptions): Session {
  const { baseUrl, publishableKey, mintPath = '/v1/session', renewOn = [], fetch: send = fetch } = options;
  if (!baseUrl || !publishableKey) throw new TypeError('createSession needs a baseUrl and a publishableKey.');
  const base = new URL(baseUrl.replace(/\/*$/, '/'), globalThis.location?.href);
  let current: SessionToken | undefined;
  let minting: Promise<SessionToken> | undefined;

  function resolveUrl(path: string | URL): string {
    const url = new URL(String(path).replace(/^\/(?!\/)/, './'), base);
    if (url.origin !== base.origin) throw new TypeError(`This session is for ${base.origin}, not ${url.origin}.`);
    return url.href;
  }

  async function validToken(): Promise<SessionToken> {
    if (current && Date.now() / 1_000 + current.skew < current.expiresAt - EXPIRY_MARGIN_SECONDS) return current;
    return (minting ??= mint(resolveUrl(mintPath), options)
      .then((minted) => (current = minted))
      .finally(() => (minting = undefined)));
  }

  /** Retrying is safe only if the gateway itself refused the request. Its errors repeat the request id in the body. */
  async function needsMint(response: Response): Promise<boolean> {
    if (response.status !== 401 && response.status !== 403) return false;
    const { error, requestId } = Object(await jsonOf(response.clone())) as { error: string; requestId?: string };
    return [...RENEW_ON_ERRORS, ...renewOn].includes(error) && requestId === response.headers.get('x-request-id');
  }

  async function attempt(request: Request, mayRetry: boolean): Promise<Response> {
    const used = await unlessAborted(request.signal, validToken);
    const sent = mayRetry ? request.clone() : request;
    sent.headers.set('authorization', `Bearer ${used.token}`);
    const response = await send(sent);
    const token = response.headers.get('x-session-token');
    const expiresAt = Number(response.headers.get('x-session-expires-at'));
    if (token && expiresAt > used.expiresAt) Object.assign(used, { token, expiresAt });
    if (!mayRetry || !(await needsMint(response))) return response;
    // Another request may already have replaced this token. Keep the newer one.
    if (current === used) current = undefined;
    return attempt(request, false);
  }

  const token = async (): Promise<string> => (await validToken()).token;
  return {
    token,
    reset: () => (current = undefined),
    async fetch(input, init) {
      const url = resolveUrl(input instanceof Request ? input.url : input);
      return attempt(new Request(input instanceof Request ? input : url, init), true);
    },
    async webSocket(path, protocols = []) {
      const url = resolveUrl(path.replace(/^ws(s?:)/, 'http$1')).replace(/^http/, 'ws');
      return new WebSocket(url, [...protocols, await token()]);
    },
  };
}
