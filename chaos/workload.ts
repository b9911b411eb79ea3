import { randomUUID } from 'node:crypto';
import { get } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { until, type Installation } from '@tollgate/testing';
import WebSocket from 'ws';
import type { Customer, PrepaidCustomer } from './customers.ts';
import { GATEWAYS, MAX_PAGES, type Call, type Revocation } from './history.ts';

const RETRY_TIMEOUT_MS = 90_000;

/** Sends calls, revocations and top-ups while a fault is injected, and records their outcomes. */
export class Workload {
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

  async call({ keyId, rawKey }: Customer, gateway: number, path = '/data', pages?: number): Promise<void> {
    const startedAt = performance.now();
    const { status, error } = await this.#tollgate
      .call(path, { key: rawKey, gateway })
      .catch(() => ({ status: 0, error: undefined }));
    this.calls.push({ key: keyId, gateway, startedAt, endedAt: performance.now(), status, error, pages });
  }

  /** Keeps two metered calls open on every gateway. One in ten fails, and must cost nothing. */
  startMeteredCalls(customer: Customer): void {
    for (let loop = 0; loop < GATEWAYS * 2; loop++) {
      this.#repeat(60, () => {
        const [pages, status] = [Math.floor(this.#random() * (MAX_PAGES + 1)), this.#random() < 0.1 ? 500 : 200];
        return this.call(customer, loop % GATEWAYS, `/extract?pages=${pages}&status=${status}`, pages);
      });
    }
  }

  /** Calls every gateway in a loop. `errorRate` is the share of calls that the upstream answers with 500. */
  startCalls(choose: () => Customer | undefined, intervalMs: number, errorRate = 0): void {
    for (let gateway = 0; gateway < GATEWAYS; gateway++) {
      this.#repeat(intervalMs, async () => {
        const customer = choose();
        if (customer) await this.call(customer, gateway, this.#random() < errorRate ? '/data?status=500' : '/data');
      });
    }
  }

  /** Revokes keys that both gateways have cached and that have a stream and a WebSocket open, then keeps using them. */
  startRevocations(keys: Customer[], intervalMs: number): void {
    const waiting = [...keys];
    const revoked: Customer[] = [];
    this.startCalls(() => revoked[Math.floor(this.#random() * revoked.length)], 100);
    this.#repeat(intervalMs, async () => {
      const key = waiting.shift();
      if (!key) return;
      const callEveryGateway = (): void =>
        this.#tollgate.gateways.forEach((_, gateway) => void this.#loops.push(this.call(key, gateway)));
      callEveryGateway();
      const streams = await Promise.all([this.#openStream(key), this.#openWebSocket(key)]);
      await until(() => this.#tollgate.adminOrThrow('DELETE', `/accounts/${key.accountId}/api-keys/${key.keyId}`), {
        timeout: RETRY_TIMEOUT_MS,
      });
      const revocation: Revocation = { key: key.keyId, acknowledgedAt: performance.now(), webhookDelivered: false };
      void Promise.all(streams.map(({ endedAt }) => endedAt)).then(
        (times) => (revocation.streamsEndedAt = Math.max(...times)),
      );
      this.revocations.push(revocation);
      revoked.push(key);
      callEveryGateway();
    });
  }

  /** Each top-up is sent again, under its Idempotency-Key, until it is acknowledged. */
  startTopUps(prepaid: PrepaidCustomer, intervalMs: number): void {
    this.#repeat(intervalMs, async () => {
      const [body, headers] = [
        { amountMinor: 1 + Math.floor(this.#random() * 999) },
        { 'idempotency-key': randomUUID() },
      ];
      await until(
        async () =>
          (await this.#tollgate.admin('POST', `/accounts/${prepaid.accountId}/credits`, body, headers)).status < 300,
        { timeout: RETRY_TIMEOUT_MS },
      );
      prepaid.paidInMinor += body.amountMinor;
    });
  }

  async stop(): Promise<void> {
    this.#running = false;
    while (this.#loops.length > 0) await Promise.all(this.#loops.splice(0));
  }

  #repeat(intervalMs: number, act: () => Promise<void>): void {
    const loop = async (): Promise<void> => {
      while (this.#running) {
        await act();
        await delay(intervalMs * (0.5 + this.#random()));
      }
    };
    this.#loops.push(loop());
  }

  #openWebSocket({ rawKey }: Customer): Promise<{ endedAt: Promise<number> }> {
    return new Promise((opened) => {
      const socket = new WebSocket(`${this.#tollgate.url}/data/socket`, { headers: { 'x-api-key': rawKey } });
      const endedAt = new Promise<number>((resolve) => socket.on('close', () => resolve(performance.now())));
      for (const event of ['open', 'error']) socket.on(event, () => opened({ endedAt }));
    });
  }

  #openStream({ rawKey }: Customer): Promise<{ endedAt: Promise<number> }> {
    return new Promise((opened) => {
      const request = get(`${this.#tollgate.url}/data/stream`, { headers: { 'x-api-key': rawKey }, agent: false });
      const endedAt = new Promise<number>((resolve) => request.on('close', () => resolve(performance.now())));
      request
        .on('error', () => opened({ endedAt }))
        .on('response', (response) => {
          response.on('error', () => undefined).resume();
          opened({ endedAt });
        });
    });
  }
}
