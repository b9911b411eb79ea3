import { join } from 'node:path';
import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import { commandHint } from './command-hint.ts';

/** Prepares what a newcomer needs, and resolves to the lines that tell them. */
export type Welcome = (admin: AdminClient, publicUrl: string) => Promise<string[]>;

/** Creates the account with this external id unless an earlier start did. */
export async function ensureAccount(
  admin: AdminClient,
  account: Record<'name' | 'email' | 'externalId', string> & { plan?: string },
): Promise<string> {
  const [known] = await admin.all<{ accountId: string }>('/accounts', 'accounts', { externalId: account.externalId });
  return (known ?? (await admin.call<{ accountId: string }>('POST', '/accounts', account))).accountId;
}

export async function issueKey(admin: AdminClient, accountId: string, key: object): Promise<string> {
  return (await admin.call<{ rawKey: string }>('POST', `${accountPath(accountId)}/api-keys`, key)).rawKey;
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
  const keys = await admin.all(`${accountPath(accountId)}/api-keys`, 'keys');
  if (keys.length > 0)
    return [`Make another key with: ${commandHint(`keys create ${accountId} --name NAME`, dataDir)}`];
  return curlLines(await issueKey(admin, accountId, { name: 'First key' }), `${publicUrl}/`);
}

/** `tokenFolder` is given when the admin token was generated there. */
export function printWelcome(
  urls: { publicUrl: string; adminUrl: string },
  tokenFolder: string | undefined,
  more: string[],
): void {
  const token = tokenFolder ? `  (its token is in ${join(tokenFolder, 'admin-token')})` : '';
  const lines = ['', 'Tollgate is ready.', '', `  API    ${urls.publicUrl}`, `  Admin  ${urls.adminUrl}${token}`, ''];
  console.log([...lines, ...(more.length > 0 ? [...more, ''] : [])].join('\n'));
}
