import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { freePort } from '../ports.ts';
import { until } from '../wait.ts';
import type { AnyJson } from './http.ts';

/** The product's `webhooks` section that lets it reach a receiver. */
export const ALLOW_LOOPBACK = { allowPrivateNetworks: ['127.0.0.1/32'] };

export interface ReceivedWebhook {
  path: string;
  headers: Record<string, string>;
  body: Buffer;
  event: { id: string; type: string; timestamp: string; data: AnyJson };
}

/** A customer's webhook endpoint, on loopback and at any path. */
export class Receiver {
  readonly url: string;
  readonly received: ReceivedWebhook[] = [];
  readonly server: Server = createServer((request, response) => this.#receive(request, response));
  status = 200;
  /** Takes the place of `status`. It need not end the response. */
  answer: ((response: ServerResponse, webhook: ReceivedWebhook) => void) | undefined;
  readonly #taken = new Set<ReceivedWebhook>();
  readonly #port: number;

  constructor(port: number) {
    this.#port = port;
    this.url = `http://127.0.0.1:${port}`;
  }

  /** Waits for the oldest webhook of this type, or of any, that no earlier call took. */
  take(type?: string): Promise<ReceivedWebhook> {
    const find = (): ReceivedWebhook | undefined => {
      const webhook = this.received.find((one) => !this.#taken.has(one) && (!type || one.event.type === type));
      if (webhook) this.#taken.add(webhook);
      return webhook;
    };
    return until(find, { what: `a webhook of ${type ?? 'any type'}` });
  }

  async start(): Promise<void> {
    await once(this.server.listen(this.#port, '127.0.0.1'), 'listening');
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  #receive(request: IncomingMessage, response: ServerResponse): void {
    buffer(request).then(
      (body) => {
        const event = JSON.parse(body.toString()) as ReceivedWebhook['event'];
        const webhook = { path: request.url ?? '', headers: request.headers as Record<string, string>, body, event };
        this.received.push(webhook);
        if (this.answer) this.answer(response, webhook);
        else response.writeHead(this.status).end();
      },
      () => response.destroy(),
    );
  }
}

export async function startReceiver(): Promise<Receiver> {
  const receiver = new Receiver(await freePort());
  await receiver.start();
  return receiver;
}
