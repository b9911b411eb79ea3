import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { DAY, StripeApiError } from './account.ts';
import { Params } from './api/params.ts';
import { handleApiRequest } from './api/routes.ts';
import type { Backend } from './backend.ts';
import { html } from './html.ts';
import { pageAt, renderPage } from './pages.ts';

const MAX_BODY = 100_000;
const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
};

export interface ApiSettings {
  secretKey: string;
  health: 'up' | 'down' | 'mute';
  stalledUntil: Promise<void>;
  onRequest: ((line: string, moment: 'received' | 'handled') => Promise<void> | void) | undefined;
}

interface ApiResponse {
  status: number;
  body: string;
}

function asApiError(error: unknown): StripeApiError {
  return error instanceof StripeApiError ? error : new StripeApiError(500, String(error));
}

function errorResponse(error: unknown): ApiResponse {
  const { status, message, code } = asApiError(error);
  const type = status === 402 ? 'card_error' : status >= 500 ? 'api_error' : 'invalid_request_error';
  return { status, body: JSON.stringify({ error: { type, message, code } }) };
}

/** The API is under /v1 and /v2, and the hosted pages are everywhere else. */
export class StripeServer {
  readonly #stripe: Backend & ApiSettings;
  readonly #idempotent = new LRUCache<string, ApiResponse & { request: string; at: number }>({ max: 10_000 });

  constructor(stripe: Backend & ApiSettings) {
    this.#stripe = stripe;
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const isApi = /^\/v[12]\//.test(request.url ?? '');
    try {
      const { pathname, searchParams } = new URL(request.url ?? '/', this.#stripe.url);
      const posted = request.method === 'POST';
      if (posted && !(Number(request.headers['content-length']) <= MAX_BODY))
        throw new StripeApiError(413, 'The body is too large.');
      const params = posted ? new URLSearchParams(await text(request)) : searchParams;
      await (isApi
        ? this.#serveApi(request, response, pathname, params)
        : this.#servePage(request, response, pathname, params));
    } catch (error) {
      const { status, message } = asApiError(error);
      if (isApi) response.writeHead(status, { 'content-type': 'application/json' }).end(errorResponse(error).body);
      else
        response
          .writeHead(status, PAGE_HEADERS)
          .end(renderPage({ title: 'Sorry', text: html`<p>${message}</p>`, actions: {} }));
    }
  }

  async #serveApi(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    params: URLSearchParams,
  ): Promise<void> {
    const stripe = this.#stripe;
    const line = `${request.method} ${path}`;
    await stripe.stalledUntil;
    await stripe.onRequest?.(line, 'received');
    // This looks at every subscription, and a meter's events, which come by the thousand, depend on none.
    if (path !== '/v1/billing/meter_events') this.#runDue();
    if (stripe.health === 'down') throw new StripeApiError(503, 'Unavailable.');
    if (request.headers.authorization !== `Bearer ${stripe.secretKey}`)
      throw new StripeApiError(401, 'Invalid API Key provided.');
    const { status, body } = this.#once(request.headers['idempotency-key']?.toString(), line, params);
    await stripe.onRequest?.(line, 'handled');
    if (stripe.health === 'mute' && request.method === 'POST') response.destroy();
    else response.writeHead(status, { 'content-type': 'application/json' }).end(body);
  }

  /** For a day, an idempotency key replays its first response, even an error. */
  #once(key: string | undefined, line: string, params: URLSearchParams): ApiResponse {
    const { now } = this.#stripe.account;
    const request = `${line}?${params.toString()}`;
    const earlier = key === undefined ? undefined : this.#idempotent.get(key);
    if (earlier && now - earlier.at < DAY) {
      if (earlier.request === request) return earlier;
      throw new StripeApiError(400, 'An idempotency key can only be used with the parameters it was first used with.');
    }
    let result: ApiResponse;
    try {
      result = { status: 200, body: JSON.stringify(handleApiRequest(this.#stripe, line, new Params(params))) };
    } catch (error) {
      result = errorResponse(error);
    }
    if (key !== undefined) this.#idempotent.set(key, { ...result, request, at: now });
    return result;
  }

  async #servePage(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    form: URLSearchParams,
  ): Promise<void> {
    this.#runDue();
    const page = pageAt(this.#stripe, path);
    if (request.method !== 'POST') return void response.writeHead(200, PAGE_HEADERS).end(renderPage(page));
    const action = Object.entries(page.actions).find(([label]) => label === form.get('action'))?.[1];
    const next = action?.(form) ?? path;
    await this.#stripe.deliveries.settled();
    response.writeHead(303, { location: next }).end();
  }

  #runDue(): void {
    this.#stripe.subscriptions.runDue();
    this.#stripe.checkouts.expireDue();
  }
}
