import type { IncomingMessage, ServerResponse } from 'node:http';
import { metrics, scrape } from '@tollgate/telemetry';

/** Resolves to the reason why the process is not ready, if there is one. */
export type Readiness = () => Promise<string | undefined>;

function send(response: ServerResponse, status: number, body: string, type = 'text/plain; charset=utf-8'): void {
  response.writeHead(status, { 'Content-Type': type, 'Cache-Control': 'no-store' }).end(body);
}

/** Answers /healthz, /readyz and /metrics, and returns false for any other request. */
export function answerProbe(request: IncomingMessage, response: ServerResponse, readiness: Readiness): boolean {
  const failed = (): void => send(response, 503, 'The check failed\n');
  switch (request.url?.split('?')[0]) {
    case '/healthz':
      send(response, 200, 'ok\n');
      return true;
    case '/readyz':
      readiness().then((reason) => send(response, reason ? 503 : 200, `${reason ?? 'ok'}\n`), failed);
      return true;
    case '/metrics':
      scrape().then((text) => send(response, 200, text, metrics.contentType), failed);
      return true;
    default:
      return false;
  }
}
