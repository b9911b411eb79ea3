import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { handleApiRequest } from './api.ts';
import { StripeApiError } from './account.ts';
import { html } from './html.ts';
import { pageAt, renderPage } from './pages.ts';
import type { StripeContext } from './context.ts';

const MAX_BODY = 100_000;
const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
};

function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

function serveApi(
  stripe: StripeContext,
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  params: URLSearchParams,
): void {
  if (stripe.health === 'down')
    return sendJson(response, 503, { error: { type: 'api_error', message: 'Unavailable.' } });
  if (request.headers.authorization !== `Bearer ${stripe.secretKey}`)
    throw new StripeApiError(401, 'Invalid API Key provided.');
  const answer = handleApiRequest(stripe, request.method ?? 'GET', path, params);
  if (stripe.health === 'mute' && request.method === 'POST') response.destroy();
  else sendJson(response, 200, answer);
}

async function servePage(
  stripe: StripeContext,
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  form: URLSearchParams,
): Promise<void> {
  const page = pageAt(stripe, path);
  if (request.method !== 'POST') return void response.writeHead(200, PAGE_HEADERS).end(renderPage(page));
  const action = Object.entries(page.actions).find(([label]) => label === form.get('action'))?.[1];
  const next = action?.(form) ?? path;
  await stripe.deliveries.settled();
  response.writeHead(303, { location: next }).end();
}

/** The API is under /v1, and the hosted pages are everywhere else. */
export async function serve(stripe: StripeContext, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const isApi = request.url?.startsWith('/v1/');
  try {
    const { pathname, searchParams } = new URL(request.url ?? '/', stripe.url);
    const posted = request.method === 'POST';
    if (posted && !(Number(request.headers['content-length']) <= MAX_BODY))
      throw new StripeApiError(413, 'The body is too large.');
    const params = posted ? new URLSearchParams(await text(request)) : searchParams;
    if (isApi) await stripe.stalledUntil;
    // It looks at every subscription, and a meter's events, which come by the thousand, depend on none.
    if (pathname !== '/v1/billing/meter_events') stripe.subscriptions.runDue();
    if (isApi) serveApi(stripe, request, response, pathname.slice('/v1/'.length), params);
    else await servePage(stripe, request, response, pathname, params);
  } catch (error) {
    const { status, message, code } = error instanceof StripeApiError ? error : new StripeApiError(500, String(error));
    if (isApi) sendJson(response, status, { error: { type: 'invalid_request_error', message, code } });
    else
      response
        .writeHead(status, PAGE_HEADERS)
        .end(renderPage({ title: 'Sorry', text: html`<p>${message}</p>`, actions: {} }));
  }
}
