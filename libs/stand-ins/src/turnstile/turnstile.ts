import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { WIDGET_SCRIPT, widgetPage } from './widget-pages.ts';
import { failure, Widgets, type Challenge } from './widgets.ts';

const VERIFY_PATH = '/turnstile/v0/siteverify';
const SCRIPT_PATH = '/turnstile/v0/api.js';
const WIDGET_PATH = '/turnstile/v0/widget';
const MAX_RECORDED_REQUESTS = 1_000;

type Fields = Record<string, string | undefined>;

/** `hang` and `drop` come after the token has been spent, as when an answer is lost on its way back. */
export type TurnstileFault = 'hang' | 'drop' | { status: number; body: string };

export interface TurnstileStandIn {
  verifyUrl: string;
  /** The script that renders its first widget in a page. */
  scriptUrl: string;
  /** The secret of its first widget. */
  secret: string;
  /** The fields of the latest requests. */
  calls: Fields[];
  /** Injected faults. Each request consumes the first, if there is one. */
  faults: TurnstileFault[];
  /** Returns the new widget's secret. */
  addWidget(): string;
  /** Returns the token that a widget would hand to its page. */
  solve(challenge: Challenge, secret?: string): string;
  /** Restarts it after `close`, on the same port. */
  start(): Promise<void>;
  close(): Promise<void>;
}

async function readFields(request: IncomingMessage): Promise<Fields> {
  const body = await text(request);
  const isJson = request.headers['content-type']?.startsWith('application/json');
  return isJson ? { ...(JSON.parse(body) as Fields) } : Object.fromEntries(new URLSearchParams(body));
}

function answer(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}

/** Speaks Cloudflare's siteverify protocol on a free loopback port. It challenges no one. */
export async function startTurnstile(): Promise<TurnstileStandIn> {
  const widgets = new Widgets();
  const secret = widgets.add();
  const calls: Fields[] = [];
  const faults: TurnstileFault[] = [];

  function verify(fields: Fields, response: ServerResponse): void {
    if (calls.push(fields) > MAX_RECORDED_REQUESTS) calls.shift();
    const fault = faults.shift();
    if (typeof fault === 'object') return void response.writeHead(fault.status).end(fault.body);
    const verdict = widgets.verify(fields);
    if (fault === 'drop') response.destroy();
    else if (fault !== 'hang') answer(response, 200, verdict);
  }

  function serveWidget({ pathname, searchParams }: URL, response: ServerResponse): void {
    if (pathname === SCRIPT_PATH)
      return void response.writeHead(200, { 'Content-Type': 'text/javascript' }).end(WIDGET_SCRIPT);
    const page = URL.parse(searchParams.get('origin') ?? '');
    if (pathname !== WIDGET_PATH || !page) return answer(response, 404, failure('bad-request'));
    const token = widgets.solve({ hostname: page.hostname, action: searchParams.get('action') ?? '' }, secret);
    response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' }).end(widgetPage(token, page.origin));
  }

  const server = createServer((request, response) => {
    const url = URL.parse(request.url ?? '', 'http://127.0.0.1');
    if (request.method === 'GET' && url) return serveWidget(url, response);
    if (request.method !== 'POST' || request.url !== VERIFY_PATH) return answer(response, 404, failure('bad-request'));
    readFields(request).then(
      (fields) => verify(fields, response),
      () => answer(response, 400, failure('bad-request')),
    );
  });
  let port = 0;
  const start = async (): Promise<void> => {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    ({ port } = server.address() as AddressInfo);
  };
  await start();
  return {
    verifyUrl: `http://127.0.0.1:${port}${VERIFY_PATH}`,
    scriptUrl: `http://127.0.0.1:${port}${SCRIPT_PATH}`,
    secret,
    calls,
    faults,
    addWidget: () => widgets.add(),
    solve: (challenge, ofWidget = secret) => widgets.solve(challenge, ofWidget),
    start,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
