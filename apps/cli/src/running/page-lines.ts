import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import { commandHint } from './command-hint.ts';

const A_DAY = 86_400;

/** Tells a newcomer how to get into the account's dashboard, and where the console is. */
export async function pageLines(admin: AdminClient, accountId: string, dataDir: string): Promise<string[]> {
  const path = `${accountPath(accountId)}/login-links`;
  const { url } = await admin.call<{ url: string }>('POST', path, { expiresInSeconds: A_DAY });
  return [
    '',
    `Dashboard  ${url}`,
    `           (works once; for another: ${commandHint(`login-link ${accountId}`, dataDir)})`,
    `Console    ${admin.url}/console`,
  ];
}
