import {
  Agent as HttpAgent,
  request,
  type ClientRequest,
  type ClientRequestArgs,
  type IncomingMessage,
} from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { isIP, type Socket } from 'node:net';
import type { AddressGuard } from './address-guard.ts';
import { connectToAny } from './happy-eyeballs.ts';
import type { Resolve } from './name-resolver.ts';

const MAX_STORED_BODY_BYTES = 1_000;
/** A reply up to this size is read to its end, which keeps its connection usable. */
const MAX_DRAINED_BODY_BYTES = 64_000;
/** Short, because the status alone decides the attempt. The body is only logged. */
const BODY_TIMEOUT_MS = 1_000;
/** Just under the five seconds after which many servers drop an idle connection. */
const IDLE_TIMEOUT_MS = 4_000;

const PRIVATE_ADDRESS = 'The host has only private addresses, which are not in webhooks.allowPrivateNetworks.';

export type HttpResult =
  | { status: number; body: string; retryAfter: string | undefined; error?: undefined }
  | { status?: undefined; error: string };

/** An error whose message is safe to show to the endpoint's owner. */
class DeliveryError extends Error {}

/** Node's own messages name the addresses of this machine, so only their codes are passed on. */
function describeError(error: NodeJS.ErrnoException): string {
  if (error instanceof DeliveryError) return error.message;
  const code = typeof error.code === 'string' ? error.code : 'unknown';
  if (code === 'ECONNREFUSED') return 'The connection was refused.';
  if (code === 'ECONNRESET' || code === 'EPIPE') return 'The connection was closed before a reply came.';
  if (/CERT|SSL|TLS|EPROTO|UNABLE_TO/.test(code)) return `The TLS handshake failed (${code}).`;
  return code.startsWith('HPE_') ? `The reply is not valid HTTP (${code}).` : `The connection failed (${code}).`;
}

/** Calls `done` once, whether the body ends, breaks off, is too long or is too slow. */
function readBodyPrefix(response: IncomingMessage, done: (bodyPrefix: string) => void): void {
  const kept: Buffer[] = [];
  let size = 0;
  const timer = setTimeout(() => response.destroy(), BODY_TIMEOUT_MS);
  response.on('data', (chunk: Buffer) => {
    if (size < MAX_STORED_BODY_BYTES) kept.push(chunk.subarray(0, MAX_STORED_BODY_BYTES - size));
    size += chunk.length;
    if (size > MAX_DRAINED_BODY_BYTES) response.destroy();
  });
  response.on('error', () => undefined);
  response.on('close', () => {
    clearTimeout(timer);
    // PostgreSQL cannot store NUL.
    done(Buffer.concat(kept).toString().replaceAll('\0', '\ufffd'));
  });
}

/** Makes an agent open its TCP connections with `open`. For HTTPS, the agent's own method then adds TLS. */
function connectingBy<Agent extends HttpAgent>(
  agent: Agent,
  open: (host: string, port: number) => Promise<Socket>,
): Agent {
  const addTls = agent instanceof HttpsAgent ? agent.createConnection.bind(agent) : undefined;
  agent.createConnection = (options, done): undefined => {
    open(options.host ?? '', Number(options.port))
      .then((socket) => addTls?.({ ...options, socket } as ClientRequestArgs) ?? socket)
      .then(
        (socket) => done?.(null, socket),
        (error: Error) => (done as (error: Error) => void)(error),
      );
  };
  return agent;
}

/** Posts to an untrusted server in bounded time and memory. Follows no redirect, and never rejects. */
export class WebhookHttpClient {
  readonly #timeout: number;
  readonly #http: HttpAgent;
  readonly #https: HttpsAgent;

  constructor(guard: AddressGuard, resolve: Resolve, timeout: number) {
    this.#timeout = timeout;
    // The socket connects to the addresses that were checked, which prevents DNS rebinding.
    const open = async (host: string, port: number): Promise<Socket> => {
      const signal = AbortSignal.timeout(timeout);
      const addresses = isIP(host) ? [host] : await resolve(host).catch(() => []);
      if (addresses.length === 0) throw new DeliveryError('The host name could not be resolved.');
      const permitted = addresses.filter((address) => guard.permits(address));
      if (permitted.length === 0) throw new DeliveryError(PRIVATE_ADDRESS);
      return connectToAny(permitted, port, signal);
    };
    const options = { keepAlive: true, maxFreeSockets: 64, timeout: IDLE_TIMEOUT_MS };
    this.#http = connectingBy(new HttpAgent(options), open);
    this.#https = connectingBy(new HttpsAgent(options), open);
  }

  post(url: URL, headers: Record<string, string>, body: Buffer): Promise<HttpResult> {
    const { promise, resolve } = Promise.withResolvers<HttpResult>();
    const agent = url.protocol === 'https:' ? this.#https : this.#http;

    const send = (mayRetry: boolean): ClientRequest => {
      let answered = false;
      const sent = request(url, { method: 'POST', agent, headers: { ...headers, 'Content-Length': body.length } });
      sent.on('response', (response) => {
        answered = true;
        const { statusCode: status = 0, headers } = response;
        readBodyPrefix(response, (bodyPrefix) => {
          // A receiver may answer without reading, which would leave the body waiting in the socket.
          if (!sent.writableFinished) sent.destroy();
          resolve({ status, body: bodyPrefix, retryAfter: headers['retry-after'] });
        });
      });
      sent.on('upgrade', (_response, socket) => {
        socket.destroy();
        resolve({ status: 101, body: '', retryAfter: undefined });
      });
      sent.on('error', (error: NodeJS.ErrnoException) => {
        if (answered) return;
        // The receiver closed an idle connection just as it was reused. Retry once, without counting an attempt.
        if (mayRetry && sent.reusedSocket && error.code === 'ECONNRESET') current = send(false);
        else resolve({ error: describeError(error) });
      });
      return sent.end(body);
    };

    const timer = setTimeout(() => {
      const error = new DeliveryError(`No reply came within ${this.#timeout / 1_000} s.`);
      // A request that is still waiting for its connection would report the error only once it has one.
      if (!current.socket) resolve({ error: error.message });
      current.destroy(error);
    }, this.#timeout);
    let current = send(true);
    return promise.finally(() => clearTimeout(timer));
  }

  close(): void {
    this.#http.destroy();
    this.#https.destroy();
  }
}
