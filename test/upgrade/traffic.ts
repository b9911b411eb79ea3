import { setTimeout as delay } from 'node:timers/promises';
import { send } from '@tollgate/testing';

/** Customers and an operator who keep working. Nothing is retried, and each unexpected answer is recorded. */
export class Traffic {
  failures = [];
  /** Calls that got 200, by key. */
  served = new Map();
  toppedUpMinor = 0;
  revokedKeyIds = [];
  /** Names the step of the upgrade in each failure. */
  step = 'before the upgrade';
  #loops = [];
  #running = true;

  /** `gatewayUrls` returns the gateways that are in service. */
  constructor({ url, adminUrl, adminToken, gatewayUrls }) {
    Object.assign(this, { url, adminUrl, adminToken, gatewayUrls });
  }

  /** Each tenth call gets a 500 from the upstream, which is free. */
  startCalls({ rawKey: key }) {
    this.served.set(key, 0);
    this.#repeat(20, async (turn) => {
      const status = turn % 10 === 9 ? 500 : 200;
      const reply = await send(this.url, `/data?status=${status}`, { key });
      if (reply.status === 200) this.served.set(key, this.served.get(key) + 1);
      this.#expect('a call', reply, status);
    });
  }

  /** For a key that runs into a limit, and is then refused with `error`. */
  startLimitedCalls({ rawKey: key }, error) {
    this.served.set(key, 0);
    this.#repeat(50, async () => {
      const reply = await send(this.url, '/data', { key });
      if (reply.status === 200) this.served.set(key, this.served.get(key) + 1);
      else if (reply.error !== error) this.#expect('a limited call', reply, 200);
    });
  }

  startTopUps({ accountId }) {
    this.#repeat(300, async (turn) => {
      await this.#admin('POST', `/accounts/${accountId}/credits`, { amountMinor: 101 + turn });
      this.toppedUpMinor += 101 + turn;
    });
  }

  /** Makes a key, uses it on every gateway, revokes it, and expects every gateway to refuse it at once. */
  startRevocations(accountId) {
    this.#repeat(300, async (turn) => {
      const { keyId, rawKey: key } = await this.#admin('POST', `/accounts/${accountId}/api-keys`, {
        name: `Key ${turn}`,
      });
      for (const url of this.gatewayUrls()) this.#expect('a new key', await send(url, '/data', { key }), 200);
      await this.#admin('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);
      this.revokedKeyIds.push(keyId);
      for (const url of this.gatewayUrls())
        this.#expect('a revoked key', await send(url, '/data', { key }), 401, 'key_revoked');
    });
  }

  /** A customer's own requests, which the gateway passes to billing and keys. */
  startManagement({ rawKey: key }) {
    this.#repeat(300, async (turn) =>
      this.#expect('a management request', await send(this.url, turn % 2 ? '/v1/usage' : '/v1/api-keys', { key }), 200),
    );
  }

  async stop() {
    this.#running = false;
    await Promise.all(this.#loops);
  }

  #expect(what, reply, status, error = undefined) {
    if (reply.status !== status || reply.error !== error) throw new Error(`${what} got ${reply.status} ${reply.text}`);
  }

  async #admin(method, path, body) {
    const reply = await send(this.adminUrl, `/admin/v1${path}`, { method, body, bearer: this.adminToken });
    if (reply.status >= 300) throw new Error(`${method} ${path} got ${reply.status} ${reply.text}`);
    return reply.data;
  }

  #repeat(intervalMs, act) {
    const loop = async () => {
      let turn = 0;
      while (this.#running) {
        await act(turn++).catch((error) => this.failures.push(`${this.step}: ${error.message}`));
        await delay(intervalMs);
      }
    };
    this.#loops.push(loop());
  }
}
