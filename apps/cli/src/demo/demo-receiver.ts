import { createServer } from 'node:http';
import { listen } from '@tollgate/runtime';
import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import type { Lifecycle } from '../lifecycle.ts';
import type { Welcome } from '../onboarding/welcome.ts';

const DESCRIPTION = "The demo's receiver";

/** Fit only for a demo: it lets customers send requests to anything that listens on this machine. */
export const DEMO_WEBHOOKS = { allowPrivateNetworks: ['127.0.0.1/32', '::1/128'] };

/** Starts a webhook receiver and resolves to its URL. A path such as /500 is answered with that status. */
async function startReceiver(lifecycle: Lifecycle): Promise<string> {
  const receiver = createServer((request, response) => {
    const status = Number(/^\/([2-5]\d\d)$/.exec(request.url ?? '')?.[1] ?? 200);
    request.resume().on('end', () => response.writeHead(status).end(`The demo's receiver answered ${status}.\n`));
  });
  const url = await listen(receiver, { host: '127.0.0.1', port: 0, flag: '--demo' });
  lifecycle.onShutdown(() => receiver.close().closeAllConnections());
  return url;
}

/** The receiver has another port at each start, so the account's endpoint is moved to it. */
async function subscribe(admin: AdminClient, accountId: string, url: string): Promise<void> {
  const path = `${accountPath(accountId)}/webhook-endpoints`;
  const endpoints = await admin.listAll<{ endpointId: string; description: string | null }>(path, 'endpoints');
  const known = endpoints.find(({ description }) => description === DESCRIPTION);
  if (known) await admin.request('PATCH', `${path}/${known.endpointId}`, { url });
  else if (endpoints.length === 0) await admin.request('POST', path, { url, description: DESCRIPTION });
}

/** Adds a receiver to the demo, and an endpoint at it to the demo's account. */
export async function withDemoReceiver(welcome: Welcome, lifecycle: Lifecycle): Promise<Welcome> {
  const url = await startReceiver(lifecycle);
  return async (admin, publicUrl) => {
    const lines = await welcome(admin, publicUrl);
    const [account] = await admin.listAll<{ accountId: string }>('/accounts', 'accounts', { externalId: 'demo' });
    if (account) await subscribe(admin, account.accountId, url);
    return [...lines, '', `A webhook receiver to try: ${url} (add /500 to see retries)`];
  };
}
