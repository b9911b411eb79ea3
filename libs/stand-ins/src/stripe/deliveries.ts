import { createHmac, randomBytes } from 'node:crypto';
import type { Shape } from './shapes.ts';

const DELIVERY_TIMEOUT_MS = 10_000;

export type Payload = Record<string, unknown>;

/** The webhook endpoint, with the ways in which Stripe's deliveries go wrong. */
export class Deliveries {
  /** Until it is set, events are held. */
  endpoint: string | undefined;
  /** Every delivery is signed with each secret, as while a secret is rolled. */
  secrets = [`whsec_${randomBytes(24).toString('hex')}`];
  shape: Shape = 'current';
  mode: 'deliver' | 'duplicate' | 'hold' | 'drop' = 'deliver';
  /** Events that were held back or refused, oldest first. */
  readonly held: Payload[] = [];
  #queue: Promise<void> = Promise.resolve();
  readonly #now: () => number;

  constructor(now: () => number) {
    this.#now = now;
  }

  add(payload: Payload): void {
    if (this.mode === 'drop') return;
    if (this.mode === 'hold' || !this.endpoint) return void this.held.push(payload);
    this.#enqueue(payload);
    if (this.mode === 'duplicate') this.#enqueue(payload);
  }

  /** Resolves once each event so far has been tried. */
  settled(): Promise<void> {
    return this.#queue;
  }

  resendHeld(): Promise<void> {
    for (const payload of this.held.splice(0)) this.#enqueue(payload);
    return this.#queue;
  }

  sign(body: string, { secrets = this.secrets, time = this.#now() } = {}): string {
    const signatures = secrets.map(
      (secret) => `v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`,
    );
    return [`t=${time}`, ...signatures].join();
  }

  /** Resolves to the endpoint's status, or to 0 if it gave none. */
  async send(payload: Payload): Promise<number> {
    const body = JSON.stringify(payload, null, 2);
    try {
      const response = await fetch(this.endpoint ?? '', {
        method: 'POST',
        headers: { 'content-type': 'application/json; charset=utf-8', 'stripe-signature': this.sign(body) },
        body,
        redirect: 'manual',
        signal: AbortSignal.timeout(DELIVERY_TIMEOUT_MS),
      });
      await response.arrayBuffer();
      return response.status;
    } catch {
      return 0;
    }
  }

  #enqueue(payload: Payload): void {
    this.#queue = this.#queue.then(async () => {
      const status = await this.send(payload);
      if (status < 200 || status > 299) this.held.push(payload);
    });
  }
}
