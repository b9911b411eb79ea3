import { Partner, signIn, until } from '@tollgate/testing';
import type { Harness } from './harness.ts';

type Fixture = (harness: Harness, accountId: string) => Promise<string>;

async function created(harness: Harness, path: string, body: object, field: string): Promise<string> {
  return ((await harness.tollgate.adminOrThrow('POST', path, body)) as Record<string, string>)[field] ?? '';
}

const endpointId: Fixture = (harness, accountId) =>
  created(
    harness,
    `/accounts/${accountId}/webhook-endpoints`,
    { url: `${harness.receiver.url}/${crypto.randomUUID()}` },
    'endpointId',
  );

/** For each path parameter of a route under an account: makes such a resource there, and resolves to its id. */
export const RESOURCES: Record<string, Fixture> = {
  keyId: async (harness, accountId) => (await harness.tollgate.createKey({}, accountId)).keyId,
  memberId: (harness, accountId) =>
    created(harness, `/accounts/${accountId}/members`, { email: `${crypto.randomUUID()}@example.com` }, 'memberId'),
  endpointId,
  requestId: async ({ tollgate }, accountId) => {
    const { rawKey } = await tollgate.createKey({ scopes: [] }, accountId);
    const { requestId } = (await tollgate.call('/v1/api-keys', { key: rawKey })).json;
    await until(async () => (await tollgate.admin('GET', `/requests/${requestId}`)).status === 200);
    return requestId;
  },
  grantId: async ({ tollgate }, accountId) => {
    const partner = await Partner.register(tollgate, { scopes: ['items.read'] });
    await partner.connect(await signIn(tollgate, accountId), 'items.read');
    const list = await tollgate.admin('GET', `/accounts/${accountId}/oauth-grants`);
    return (list.data as { grants: { grantId: string }[] }).grants[0]?.grantId ?? '';
  },
  deliveryId: async (harness, accountId) => {
    const [base, id] = [`/accounts/${accountId}`, await endpointId(harness, accountId)];
    await harness.tollgate.adminOrThrow('POST', `${base}/webhook-endpoints/${id}/test`);
    return until(async () => {
      const list = await harness.tollgate.admin('GET', `${base}/webhook-deliveries?endpointId=${id}&status=succeeded`);
      return (list.data as { deliveries: { deliveryId: string }[] }).deliveries[0]?.deliveryId;
    });
  },
};

/** Path parameters that name no resource. */
export const LITERAL_PARAMETERS: Record<string, string> = { reason: 'support' };

/** A valid body for each route that has a resource in its path and refuses `{}`, by what follows the account. */
export const BODIES: Record<string, object> = {
  'PATCH /members/{memberId}': { role: 'viewer' },
  'POST /api-keys/{keyId}/suspensions': { reason: 'support' },
};
