import { randomBytes } from 'node:crypto';
import { until, type Installation, type AnyJson, type Receiver, type Reply } from '@tollgate/testing';

export const ROUTES = [{ path: '/api', upstream: 'http://127.0.0.1:1' }];
export const SCOPES = ['webhooks.read', 'webhooks.write'];

/** A new account with a key that manages its webhooks, and one endpoint. */
export async function newCustomer(tollgate: Installation, receiver: Pick<Receiver, 'url'>, fields: object = {}) {
  const email = `${randomBytes(6).toString('hex')}@example.com`;
  const accountId = await tollgate.createAccount({ email });
  const { rawKey } = await tollgate.createKey({ scopes: SCOPES, expiresAt: null }, accountId);
  const call = (method: string, path: string, body?: object): Promise<Reply> =>
    tollgate.call(`/v1${path}`, { method, key: rawKey, body });
  const callOrThrow = async (method: string, path: string, body?: object): Promise<AnyJson> => {
    const reply = await call(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.text}\n${tollgate.logs.slice(-2_000)}`);
    return reply.data;
  };
  const { endpointId, secret } = await callOrThrow('POST', '/webhook-endpoints', { url: receiver.url, ...fields });
  return {
    accountId,
    email,
    rawKey,
    endpointId: endpointId as string,
    secret: secret as string,
    call,
    callOrThrow,
    /** The operator sends an event. Resolves to the id of its first delivery. */
    send: async (type = 'report.ready', data: object = {}): Promise<string> =>
      (await tollgate.adminOrThrow('POST', `/accounts/${accountId}/events`, { type, data })).deliveryIds[0],
    /** Waits until that many attempts are in the log. */
    attempted: (deliveryId: string, attempts = 1): Promise<AnyJson> =>
      until(async () => {
        const delivery = await callOrThrow('GET', `/webhook-deliveries/${deliveryId}`);
        if (delivery.attemptCount >= attempts) return delivery;
        throw new Error(`Not attempted ${attempts} times: ${JSON.stringify(delivery)}\n${tollgate.logs.slice(-2_000)}`);
      }),
  };
}
