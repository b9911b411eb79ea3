import { createSession, TollgateError, type Challenge } from '@tollgate/client/browser';
import { byId, element, showExpiry, showRequest, showToken } from './view.ts';

interface ResponseBody {
  token?: string;
  error?: string;
  message?: string;
  forecasts?: { city: string; sky: string; celsius: number }[];
}

/** A real site calls `turnstile.render` here. */
async function challenge(options: Challenge): Promise<string> {
  return (await fetch(`/demo/challenge?${new URLSearchParams({ ...options })}`, { method: 'POST' })).text();
}

function describe({ token, error, message }: ResponseBody, { headers }: Response): string {
  if (error) return `${error}: ${message}`;
  if (token) return 'Minted. The token is kept in memory only.';
  if (headers.has('x-session-token')) return 'Refreshed: x-session-token carried a new token.';
  return `Served. This visitor has ${headers.get('x-ratelimit-remaining')} calls left for now.`;
}

/** `fetch`, with each request shown on the page. */
async function loggedFetch(request: Request): Promise<Response> {
  const response = await fetch(request);
  const body = (await response.clone().json()) as ResponseBody;
  const token = body.token ?? response.headers.get('x-session-token');
  if (token) showToken(token);
  showRequest(response.status, `${request.method} ${new URL(request.url).pathname}`, describe(body, response));
  return response;
}

const publishableKey = byId('key').textContent;
const session = createSession({ baseUrl: location.origin, publishableKey, challenge, fetch: loggedFetch });

async function getForecasts(): Promise<void> {
  const { forecasts = [] } = (await (await session.fetch('/forecasts')).json()) as ResponseBody;
  const items = forecasts.map(({ city, sky, celsius }) => element('li', `${city} ${celsius} °C, ${sky}`));
  byId('forecasts').replaceChildren(...items);
}

const ACTIONS: Record<string, () => Promise<unknown>> = {
  mint() {
    session.reset();
    return session.token();
  },
  call: getForecasts,
  refresh: getForecasts,
  bare: () => loggedFetch(new Request('/forecasts', { headers: { 'x-api-key': publishableKey } })),
  manage: () => session.fetch('/v1/api-keys'),
};

for (const [id, action] of Object.entries(ACTIONS)) {
  byId(id).addEventListener('click', () => {
    action().catch((error: unknown) => {
      // `loggedFetch` has already shown a failed mint.
      if (!(error instanceof TollgateError)) showRequest(0, 'No answer', String(error));
    });
  });
}
setInterval(showExpiry, 100);
