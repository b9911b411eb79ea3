import { join } from 'node:path';
import type { ConfigFile, Environment } from '@tollgate/config';
import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import { commandHint } from './command-hint.ts';

/** Creates a first account, key and the like, and resolves to the lines of the welcome message. */
export type Welcome = (admin: AdminClient, publicUrl: string) => Promise<string[]>;

/** A configuration to start with, and the welcome message that goes with it. */
export interface StartProfile {
  config: ConfigFile;
  env?: Partial<Environment>;
  welcome?: Welcome;
}

/** Creates the account with this external id unless an earlier start did. */
export async function ensureAccount(
  admin: AdminClient,
  account: Record<'name' | 'email' | 'externalId', string> & { plan?: string },
): Promise<string> {
  const [known] = await admin.listAll<{ accountId: string }>('/accounts', 'accounts', {
    externalId: account.externalId,
  });
  return (known ?? (await admin.request<{ accountId: string }>('POST', '/accounts', account))).accountId;
}

export async function issueKey(admin: AdminClient, accountId: string, key: object): Promise<string> {
  return (await admin.request<{ rawKey: string }>('POST', `${accountPath(accountId)}/api-keys`, key)).rawKey;
}

export function curlLines(rawKey: string, url: string): string[] {
  return [`Key (shown only now): ${rawKey}`, '', `  curl -H "X-Api-Key: ${rawKey}" ${url}`];
}

/** A key is printed only while the first account has none. */
export async function firstKeyLines(admin: AdminClient, publicUrl: string, dataDir: string): Promise<string[]> {
  const accountId = await ensureAccount(admin, {
    name: 'First account',
    email: 'owner@example.com',
    externalId: 'first',
  });
  const keys = await admin.listAll(`${accountPath(accountId)}/api-keys`, 'keys');
  if (keys.length > 0)
    return [`Make another key with: ${commandHint(`keys create ${accountId} --name NAME`, dataDir)}`];
  return curlLines(await issueKey(admin, accountId, { name: 'First key' }), `${publicUrl}/`);
}

export function printWelcome(
  urls: { publicUrl: string; adminUrl: string },
  embedded: { path: string; server?: string; hasAdminToken: boolean } | undefined,
  more: string[],
): void {
  const token = embedded?.hasAdminToken ? `  (its token is in ${join(embedded.path, 'admin-token')})` : '';
  const data = embedded ? [`  Data   ${embedded.path}  (${embedded.server})`] : [];
  const addresses = [`  API    ${urls.publicUrl}`, `  Admin  ${urls.adminUrl}${token}`];
  const lines = ['', 'Tollgate is ready.', '', ...addresses, ...data, ''];
  console.log([...lines, ...(more.length > 0 ? [...more, ''] : [])].join('\n'));
}
