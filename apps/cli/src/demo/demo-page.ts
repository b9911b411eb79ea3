import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { ConfigInput } from '@tollgate/config';
import { listen } from '@tollgate/runtime';
import { startTurnstile, type TurnstileStandIn } from '@tollgate/stand-ins';
import type { AdminClient } from '../admin/admin-client.ts';
import type { Lifecycle } from '../lifecycle.ts';
import { issueKey, type Welcome } from '../onboarding/welcome.ts';

/** Each path's file in the build, and its type. */
const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/page.css', ['page.css', 'text/css']],
  ['/page.js', ['page.js', 'text/javascript']],
]);
const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
};

export interface DemoPage {
  route: ConfigInput['routes'][number];
  sessions: ConfigInput['sessions'];
  env: { turnstileSecret: string };
  turnstileScriptUrl: string;
  /** Extends `welcome`: creates the page's publishable key, and adds the page's URL. */
  extendWelcome(welcome: Welcome): Welcome;
}

function readFile(name: string): string {
  return readFileSync(join(import.meta.dirname, 'demo-page', name), 'utf8');
}

async function issuePageKey(admin: AdminClient, publicUrl: string): Promise<string> {
  const [account] = await admin.listAll<{ accountId: string }>('/accounts', 'accounts', { externalId: 'demo' });
  const { origin, port } = new URL(publicUrl);
  const allowedOrigins = [origin, `http://localhost:${port}`];
  const key = { name: `Demo page ${new Date().toISOString()}`, type: 'publishable', allowedOrigins };
  return account ? issueKey(admin, account.accountId, key) : '';
}

/** Replaces the Turnstile widget. Every challenge passes. */
function solve(turnstile: TurnstileStandIn, origin: string, query: URLSearchParams): string {
  const hostname = URL.parse(origin)?.hostname ?? '';
  return turnstile.solve({ hostname, action: query.get('action') ?? '', cdata: query.get('cData') ?? '' });
}

/** Serves the browser-session demo page, and starts the Turnstile stand-in that it needs. */
export async function startDemoPage(lifecycle: Lifecycle): Promise<DemoPage> {
  const turnstile = await startTurnstile();
  lifecycle.onShutdown(() => turnstile.close());
  let publishableKey = '';

  function handleRequest({ method, url = '', headers }: IncomingMessage, response: ServerResponse): void {
    const [path = '', query] = url.split('?');
    const [file, type = 'text/plain'] = FILES.get(path) ?? [];
    const send = (status: number, body: string): void =>
      void response.writeHead(status, { ...HEADERS, 'Content-Type': `${type}; charset=utf-8` }).end(body);
    if (file) return send(200, readFile(file).replace('{{publishableKey}}', publishableKey));
    if (method !== 'POST' || path !== '/challenge') return send(404, 'The demo page is at /demo.\n');
    send(200, solve(turnstile, headers.origin ?? '', new URLSearchParams(query)));
  }

  const server = createServer(handleRequest);
  const upstream = await listen(server, { host: '127.0.0.1', port: 0, flag: '--demo' });
  lifecycle.onShutdown(() => server.close().closeAllConnections());
  return {
    route: { path: '/demo', upstream, auth: ['none'], stripPrefix: true },
    // Short, so that a refresh can be watched.
    sessions: { ttl: '20s', turnstile: { verifyUrl: turnstile.verifyUrl } },
    env: { turnstileSecret: turnstile.secret },
    turnstileScriptUrl: turnstile.scriptUrl,
    extendWelcome: (welcome) => async (admin, publicUrl) => {
      const lines = await welcome(admin, publicUrl);
      publishableKey = await issuePageKey(admin, publicUrl);
      return [...lines, `Web page   ${publicUrl}/demo  (calls the API with no backend)`];
    },
  };
}
