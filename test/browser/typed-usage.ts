// Compiled against the built package, and never run.
import { createAdminClient, createClient, type Key } from '@tollgate/client';
import { createSession } from '@tollgate/client/browser';

const client = createClient();
export const created: Key = await client.call('POST /v1/api-keys', { body: { name: 'Site', type: 'publishable' } });
export const calls: number = (await client.call('GET /v1/usage')).totalCallsAllTime;
for await (const key of client.each('GET /v1/api-keys')) key.keyId.toUpperCase();
await createAdminClient().call('GET /admin/v1/accounts/{accountId}', { params: { accountId: 'acct_1' } });
await createSession({ baseUrl: '/', publishableKey: 'pk', challenge: ({ cData }) => cData }).fetch('/events');

// @ts-expect-error There is no such route.
await client.call('GET /v1/api-kyes');
// @ts-expect-error The route is the operator's.
await client.call('GET /admin/v1/accounts');
// @ts-expect-error The name is missing.
await client.call('POST /v1/api-keys', { body: { type: 'secret' } });
// @ts-expect-error The key's id is missing.
await client.call('DELETE /v1/api-keys/{keyId}');
// @ts-expect-error A listed key has no raw key.
for await (const key of client.each('GET /v1/api-keys')) void key.rawKey;
// @ts-expect-error It is not a list.
client.each('GET /v1/usage');
