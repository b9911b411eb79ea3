import { Agent as HttpAgent, request, type ClientRequest, type IncomingMessage } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import type { AddressGuard } from './address-guard.ts';
import type { Resolve } from './name-resolver.ts';

const BYTES_KEPT = 1_000;
/** A reply up to this size is read to its end, which keeps its connection usable. */
const BYTES_READ = 64_000;
/** The status has decided the attempt by then, so the body is not worth more of a wait. */
const BODY_PATIENCE = 1_000;
/** Just under the five seconds after which many servers drop an idle connection. */
const IDLE_TIMEOUT = 4_000;

const PRIVATE_ADDRESS = 'The host has only private addresses, which are not in webhooks.allowPrivateNetworks.';

export type Outcome =
  | { status: number; body: string; retryAfter: string | undefined; error?: undefined }
  | { status?: undefined; error: string };

/** Its message may be shown to the endpoint's owner. */
class Failure extends Error {}

/** Node's own messages name the addresses of this machine, so only their codes are passed on. */
function explain(error: NodeJS.ErrnoException): string {
  if (error instanceof Failure) return error.message;
  const code = error.code ?? 'unknown';
  if (code === 'ECONNREFUSED') return 'The connection was refused.';
  if (code === 'ECONNRESET' || code === 'EPIPE') return 'The connection was closed before a reply came.';
  if (/CERT|SSL|TLS|EPROTO|UNABLE_TO/.test(code)) return `The TLS handshake failed (${code}).`;
  return code.startsWith('HPE_') ? `The reply is not valid HTTP (${code}).` : `The connection failed (${code}).`;
}

/** Calls `done` once, whether the body ends, breaks off, is too long or is too slow. */
function readStart(response: IncomingMessage, done: (start: string) => void): void {
  const kept: Buffer[] = [];
  let size = 0;
  const timer = setTimeout(() => response.destroy(), BODY_PATIENCE);
  response.on('data', (chunk: Buffer) => {
    if (size < BYTES_KEPT) kept.push(chunk.subarray(0, BYTES_KEPT - size));
    size += chunk.length;
    if (size > BYTES_READ) response.destroy();
  });
  response.on('error', () => undefined);
  response.on('close', () => {
    clearTimeout(timer);
    // PostgreSQL cannot store NUL.
    done(Buffer.concat(kept).toString().replaceAll('\0', '\ufffd'));
  });
}

/** Posts to a stranger's server in bounded time and memory, follows no redirect, and never rejects. */
export class Poster {
  readonly #guard: AddressGuard;
  readonly #timeout: number;
  readonly #http: HttpAgent;
  readonly #https: HttpsAgent;

  constructor(guard: AddressGuard, resolve: Resolve, timeout: number) {
    this.#guard = guard;
    this.#timeout = timeout;
    // The socket connects to the very addresses that were checked, so a second DNS answer cannot differ.
    const lookup: LookupFunction = (name, _options, found) => {
      resolve(name).then(
        (all) => {
          const permitted = all.filter((one) => guard.permits(one)).map((one) => ({ address: one, family: isIP(one) }));
          found(permitted.length > 0 ? null : new Failure(PRIVATE_ADDRESS), permitted);
        },
        () => found(new Failure('The host name could not be resolved.'), []),
      );
    };
    const options = { lookup, autoSelectFamily: true, keepAlive: true, maxFreeSockets: 64, timeout: IDLE_TIMEOUT };
    this.#http = new HttpAgent(options);
    this.#https = new HttpsAgent(options);
  }

  post(url: URL, headers: Record<string, string>, body: Buffer): Promise<Outcome> {
    if (this.#guard.refusesLiteral(url)) return Promise.resolve({ error: PRIVATE_ADDRESS });
    const { promise, resolve } = Promise.withResolvers<Outcome>();
    const agent = url.protocol === 'https:' ? this.#https : this.#http;

    const send = (mayRepeat: boolean): ClientRequest => {
      let answered = false;
      const sent = request(url, { method: 'POST', agent, headers: { ...headers, 'Content-Length': body.length } });
      sent.on('response', (response) => {
        answered = true;
        const { statusCode: status = 0, headers } = response;
        readStart(response, (start) => {
          // A receiver may answer without reading, which would leave the body waiting in the socket.
          if (!sent.writableFinished) sent.destroy();
          resolve({ status, body: start, retryAfter: headers['retry-after'] });
        });
      });
      sent.on('upgrade', (_response, socket) => {
        socket.destroy();
        resolve({ status: 101, body: '', retryAfter: undefined });
      });
      sent.on('error', (error: NodeJS.ErrnoException) => {
        if (answered) return;
        // The receiver dropped an idle connection just as it was used again, which is no failure of its own.
        if (mayRepeat && sent.reusedSocket && error.code === 'ECONNRESET') current = send(false);
        else resolve({ error: explain(error) });
      });
      return sent.end(body);
    };

    let current = send(true);
    const timer = setTimeout(() => {
      current.destroy(new Failure(`No reply came within ${this.#timeout / 1_000} s.`));
    }, this.#timeout);
    return promise.finally(() => clearTimeout(timer));
  }

  close(): void {
    this.#http.destroy();
    this.#https.destroy();
  }
}
