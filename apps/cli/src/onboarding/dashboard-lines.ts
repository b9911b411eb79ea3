import { accountPath, type AdminClient } from '../admin/admin-client.ts';
import { commandHint } from './command-hint.ts';

const LINK_TTL_SECONDS = 86_400;

/** The lines of the welcome message with a dashboard sign-in link and the console's URL. */
export async function dashboardLines(admin: AdminClient, accountId: string, dataDir: string): Promise<string[]> {
  const path = `${accountPath(accountId)}/login-links`;
  const { url } = await admin.request<{ url: string }>('POST', path, { expiresInSeconds: LINK_TTL_SECONDS });
  return [
    '',
    `Dashboard  ${url}`,
    `           (works once; for another: ${commandHint(`login-link ${accountId}`, dataDir)})`,
    `Console    ${admin.url}/console`,
  ];
}
