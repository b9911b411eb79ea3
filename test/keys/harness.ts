import { afterAll, beforeAll } from '@jest/globals';
import type { ConfigInput } from '@tollgate/config';
import { MANAGEMENT_SCOPES } from '@tollgate/contracts';
import {
  ALLOW_LOOPBACK,
  Installation,
  startReceiver,
  startUpstream,
  until,
  type InstallationOptions,
  type AnyJson,
  type Receiver,
  type Reply,
  type RequestOptions,
  type Upstream,
} from '@tollgate/testing';

export const DAY = 86_400_000;
export const ALL_SCOPES = [...Object.keys(MANAGEMENT_SCOPES), 'items.read', 'items.write'];

type Options = Omit<InstallationOptions, 'config'> & { config?: Partial<ConfigInput> };

/** One Tollgate for a whole test file, with an API behind it and a receiver for its webhooks. */
export class Harness {
  tollgate!: Installation;
  upstream!: Upstream;
  receiver!: Receiver;

  constructor(options: () => Options | Promise<Options> = () => ({})) {
    beforeAll(async () => {
      [this.upstream, this.receiver] = await Promise.all([startUpstream(), startReceiver()]);
      const { config, ...rest } = await options();
      const route = { upstream: this.upstream.url, testUpstream: this.upstream.url };
      this.tollgate = await Installation.start({
        ...rest,
        config: {
          trustedProxies: ['127.0.0.1'],
          scopes: { 'items.read': { publishable: true }, 'items.write': {} },
          plans: {
            free: { billing: 'free' },
            small: { billing: 'free', maxKeys: 3, quota: { limit: 5, per: 'month' } },
          },
          routes: [
            { path: '/items', ...route, scopes: ['items.read'] },
            { path: '/orders', ...route, scopes: ['items.write'] },
          ],
          webhooks: ALLOW_LOOPBACK,
          ...config,
          keys: { defaultScopes: ['items.read'], ...config?.keys },
        },
      });
    });
    afterAll(() => Promise.all([this.tollgate?.close(), this.upstream?.close(), this.receiver?.close()]));
  }

  /** 200, or the error's code. */
  async outcome(
    key: string,
    options: RequestOptions & { gateway?: number } = {},
    path = '/items',
  ): Promise<string | number> {
    const reply = await this.tollgate.call(path, { key, ...options });
    return reply.error ?? reply.status;
  }

  /** A customer's call. `line` is a method and a path below /v1. */
  as(key: { rawKey: string }, line: string, body?: object, headers?: RequestOptions['headers']): Promise<Reply> {
    const [method, path] = line.split(' ');
    return this.tollgate.call(`/v1${path}`, { method, key: key.rawKey, body, headers });
  }

  /** The operator's call about one key. */
  onKey(
    { accountId, keyId }: { accountId: string; keyId: string },
    method: string,
    below = '',
    body?: object,
  ): Promise<Reply> {
    return this.tollgate.admin(method, `/accounts/${accountId}/api-keys/${keyId}${below}`, body);
  }

  /** Resolves to the id of a new account whose webhooks come to the receiver. */
  async accountWithWebhook(fields: object = {}): Promise<string> {
    const accountId = await this.tollgate.createAccount(fields);
    await this.tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, { url: this.receiver.url });
    return accountId;
  }

  events(type: string, keyId: string): AnyJson[] {
    const all = this.receiver.received.map(({ event }) => event);
    return all.filter((event) => event.type === type && event.data.keyId === keyId).map(({ data }): unknown => data);
  }

  event(type: string, keyId: string, index = 0): Promise<AnyJson> {
    return until((): unknown => this.events(type, keyId)[index], { what: `${type} about ${keyId}` });
  }

  /** The account's audit log, oldest first. */
  async actions(accountId: string, query = ''): Promise<string[]> {
    const log = (await this.tollgate.adminOrThrow('GET', `/accounts/${accountId}/audit-log?${query}`)) as {
      entries: { action: string }[];
    };
    return log.entries.map(({ action }) => action).reverse();
  }
}
