import { randomUUID } from 'node:crypto';
import { get } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { until, type Installation } from '@tollgate/testing';
import WebSocket from 'ws';
import type { Customer, Payer } from './cast.ts';
import { GATEWAYS, type Call, type Revocation } from './history.ts';

const PATIENCE = { timeout: 90_000 };

/** Traffic and changes that run beside a fault, and record what they see. */
export class Actors {
  readonly calls: Call[] = [];
  readonly revocations: Revocation[] = [];
  readonly #tollgate: Installation;
  readonly #random: () => number;
  readonly #loops: Promise<void>[] = [];
  #running = true;

  constructor(tollgate: Installation, random: () => number) {
    this.#tollgate = tollgate;
    this.#random = random;
  }

  async call({ keyId, rawKey }: Customer, gateway: number, path = '/data'): Promise<void> {
    const began = performance.now();
    const { status, error } = await this.#tollgate
      .call(path, { key: rawKey, gateway })
      .catch(() => ({ status: 0, error: undefined }));
    this.calls.push({ key: keyId, gateway, began, ended: performance.now(), status, error });
  }

  /** On every gateway. `failing` is the share of calls that the upstream answers with 500. */
  keepCalling(choose: () => Customer | undefined, pause: number, failing = 0): void {
    for (let gateway = 0; gateway < GATEWAYS; gateway++) {
      this.#repeat(pause, async () => {
        const customer = choose();
        if (customer) await this.call(customer, gateway, this.#random() < failing ? '/data?status=500' : '/data');
      });
    }
  }

  /** Each key is warm on both gateways and has an event stream and a WebSocket open. It is called at once after its revocation, and later too. */
  keepRevoking(keys: Customer[], pause: number): void {
    const waiting = [...keys];
    const revoked: Customer[] = [];
    this.keepCalling(() => revoked[Math.floor(this.#random() * revoked.length)], 100);
    this.#repeat(pause, async () => {
      const key = waiting.shift();
      if (!key) return;
      const everywhere = (): void =>
        this.#tollgate.gateways.forEach((_, gateway) => void this.#loops.push(this.call(key, gateway)));
      everywhere();
      const streams = await Promise.all([this.#openStream(key), this.#openWebSocket(key)]);
      await until(
        () => this.#tollgate.adminOrThrow('DELETE', `/accounts/${key.accountId}/api-keys/${key.keyId}`),
        PATIENCE,
      );
      const revocation: Revocation = { key: key.keyId, acknowledged: performance.now(), announced: false };
      void Promise.all(streams.map(({ ended }) => ended)).then(
        (times) => (revocation.streamsEnded = Math.max(...times)),
      );
      this.revocations.push(revocation);
      revoked.push(key);
      everywhere();
    });
  }

  /** Each top-up is sent again, under its Idempotency-Key, until it is acknowledged. */
  keepToppingUp(payer: Payer, pause: number): void {
    this.#repeat(pause, async () => {
      const [body, headers] = [
        { amountMinor: 1 + Math.floor(this.#random() * 999) },
        { 'idempotency-key': randomUUID() },
      ];
      await until(
        async () =>
          (await this.#tollgate.admin('POST', `/accounts/${payer.accountId}/credits`, body, headers)).status < 300,
        PATIENCE,
      );
      payer.paidInMinor += body.amountMinor;
    });
  }

  async stop(): Promise<void> {
    this.#running = false;
    while (this.#loops.length > 0) await Promise.all(this.#loops.splice(0));
  }

  #repeat(pause: number, act: () => Promise<void>): void {
    const loop = async (): Promise<void> => {
      while (this.#running) {
        await act();
        await delay(pause * (0.5 + this.#random()));
      }
    };
    this.#loops.push(loop());
  }

  #openWebSocket({ rawKey }: Customer): Promise<{ ended: Promise<number> }> {
    return new Promise((opened) => {
      const socket = new WebSocket(`${this.#tollgate.url}/data/socket`, { headers: { 'x-api-key': rawKey } });
      const ended = new Promise<number>((resolve) => socket.on('close', () => resolve(performance.now())));
      for (const event of ['open', 'error']) socket.on(event, () => opened({ ended }));
    });
  }

  #openStream({ rawKey }: Customer): Promise<{ ended: Promise<number> }> {
    return new Promise((opened) => {
      const request = get(`${this.#tollgate.url}/data/stream`, { headers: { 'x-api-key': rawKey }, agent: false });
      const ended = new Promise<number>((resolve) => request.on('close', () => resolve(performance.now())));
      request
        .on('error', () => opened({ ended }))
        .on('response', (response) => {
          response.on('error', () => undefined).resume();
          opened({ ended });
        });
    });
  }
}
