import { jsonOf } from '../error.ts';
import { mint, type Chain, type MintOptions } from './mint.ts';

export interface SessionOptions extends MintOptions {
  /** More error codes that a new session cures, for a gateway whose operator has renamed the usual ones. */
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

const CURED_BY_MINTING = [
  'session_expired',
  'session_mint_window_exceeded',
  'session_network_mismatch',
  'session_bad_signature',
];
/** Seconds for a request to arrive in. */
const MARGIN = 1;

/** One caller's abort must not end the mint that others wait for. */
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
  let current: Chain | undefined;
  let minting: Promise<Chain> | undefined;

  function locate(path: string | URL): string {
    const url = new URL(String(path).replace(/^\/(?!\/)/, './'), base);
    if (url.origin !== base.origin) throw new TypeError(`This session is for ${base.origin}, not ${url.origin}.`);
    return url.href;
  }

  async function chain(): Promise<Chain> {
    if (current && Date.now() / 1_000 + current.skew < current.expiresAt - MARGIN) return current;
    return (minting ??= mint(locate(mintPath), options)
      .then((minted) => (current = minted))
      .finally(() => (minting = undefined)));
  }

  /** Only the gateway's own refusal quotes the request's id, and only then is it certain that nothing was done. */
  async function needsMint(response: Response): Promise<boolean> {
    if (response.status !== 401 && response.status !== 403) return false;
    const { error, requestId } = Object(await jsonOf(response.clone())) as { error: string; requestId?: string };
    return [...CURED_BY_MINTING, ...renewOn].includes(error) && requestId === response.headers.get('x-request-id');
  }

  async function attempt(request: Request, mayRepeat: boolean): Promise<Response> {
    const used = await unlessAborted(request.signal, chain);
    const sent = mayRepeat ? request.clone() : request;
    sent.headers.set('authorization', `Bearer ${used.token}`);
    const response = await send(sent);
    const token = response.headers.get('x-session-token');
    const expiresAt = Number(response.headers.get('x-session-expires-at'));
    if (token && expiresAt > used.expiresAt) Object.assign(used, { token, expiresAt });
    if (!mayRepeat || !(await needsMint(response))) return response;
    // A late refusal of an old token must not cost the new one.
    if (current === used) current = undefined;
    return attempt(request, false);
  }

  const token = async (): Promise<string> => (await chain()).token;
  return {
    token,
    reset: () => (current = undefined),
    async fetch(input, init) {
      const url = locate(input instanceof Request ? input.url : input);
      return attempt(new Request(input instanceof Request ? input : url, init), true);
    },
    async webSocket(path, protocols = []) {
      const url = locate(path.replace(/^ws(s?:)/, 'http$1')).replace(/^http/, 'ws');
      return new WebSocket(url, [...protocols, await token()]);
    },
  };
}
